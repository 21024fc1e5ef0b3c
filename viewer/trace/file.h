// The bytes of a trace file, plain, packed or compact. Private to the reader and the compactor.
//
// Blocks are read with pread() and never mapped: a file that shrinks then gives an error rather
// than SIGBUS, and a large one takes no memory.
#ifndef ARCTRACE_VIEWER_TRACE_FILE_H
#define ARCTRACE_VIEWER_TRACE_FILE_H

#include "format/file.h"
#include "viewer/support/memory.h"

// A file of units: a compact trace, or a part of a trace.
struct unit_file {
    int descriptor;
    uint64_t size;
};

struct trace_file {
    int descriptor;
    uint64_t size;
    struct trace_header header;
    uint64_t first_block;      // its offset
    struct unpacker *unpacker; // NULL unless it is packed

    // A compact trace is itself the last of these.
    ARRAY(struct unit_file) unit_files;
    struct unit_coder *coder; // NULL if there are none
};

// Returns how many bytes it got. Of a file that a program is writing through a mapping, one call
// may take the bytes in any order, but a later call never gets older ones.
size_t read_at(int descriptor, uint64_t offset, void *bytes, size_t size);

bool trace_file_open(struct trace_file *file, const char *path, struct error *error);
void trace_file_close(struct trace_file *file);

// Reads `size` bytes from `skip` bytes into the block at `offset`, and returns how many it got.
size_t trace_file_read(const struct trace_file *file, uint64_t offset, size_t skip, void *bytes,
                       size_t size);
// The offset of the block after the one at `offset`.
uint64_t trace_file_next(const struct trace_file *file, uint64_t offset);

// Whether the process that writes the file still runs, on this machine.
bool trace_file_has_writer(const struct trace_file *file);
// Catches up with that writer: rereads the size and the header's counters.
void trace_file_refresh(struct trace_file *file);
// Rereads what else the writer changes: the clock's rate, and how and why the recording ended.
void trace_file_refresh_ending(struct trace_file *file);

// parts.c: opens the parts that the header names just now, and the trace itself if it is compact.
// Returns false if the oldest part is not there.
bool trace_file_open_units(struct trace_file *file, const char *path);
// Adds one part to the files of units, if it is there.
bool trace_file_open_part(struct trace_file *file, const char *path, uint32_t number);
// The caller frees it.
char *trace_part_path(const char *path, uint32_t number);

#endif
