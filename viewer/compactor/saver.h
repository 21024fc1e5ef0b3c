// Works on one trace of a run. It saves each block that the program has filled into a part, so that
// the program can use the block again, and makes the trace compact once the program has done with
// it.
#ifndef ARCTRACE_VIEWER_COMPACTOR_SAVER_H
#define ARCTRACE_VIEWER_COMPACTOR_SAVER_H

#include "viewer/compactor/parts.h"

#include <sys/types.h>

enum saver_state {
    SAVER_WAITING, // for the program to say that it shares the run's room
    SAVER_FOLLOWING,
    SAVER_COMPACT,
    SAVER_DONE, // the file is no concern of the compactor's, is gone, or could not be made compact
};

// A place for a block in the trace file, and the number of the full event block last seen there.
struct ring_slot {
    uint64_t number;
    uint64_t offset;
};

struct saver {
    enum saver_state state;
    char *path;
    struct parts parts;

    // While it is following:
    struct trace_header *header; // mapped, and shared with the program as format/file.h says
    ino_t inode;
    uint64_t file_size; // when last seen
    size_t block_size;
    uint64_t blocks_seen;
    ARRAY(struct ring_slot) slots; // all but those of tables
    ARRAY(struct ring_slot) queue; // the blocks to be saved, the next one last
};

// The buffers that all the savers of a thread share. All zeros is a new one.
struct pack_buffers {
    size_t block_size;
    struct trace_block *block;
    struct unit_coder *coder;
};

void pack_buffers_release(struct pack_buffers *buffers);

// Takes `path`.
void saver_init(struct saver *saver, char *path, struct trace_room *room);
void saver_release(struct saver *saver);

// Does a few milliseconds' work while the program runs, and all the rest once it has ended. Returns
// how many blocks it saved while the program ran.
size_t saver_work(struct saver *saver, struct pack_buffers *buffers);

// How many full blocks are yet to be saved.
uint64_t saver_backlog(const struct saver *saver);

#endif
