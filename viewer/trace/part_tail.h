// Lists the blocks that `arctrace run` moves from a running program's ring into parts, as they get
// there. Private to the follower.
#ifndef ARCTRACE_VIEWER_TRACE_PART_TAIL_H
#define ARCTRACE_VIEWER_TRACE_PART_TAIL_H

#include "viewer/trace/index.h"

// All zeros is the start. The part being read is the last of the file's `unit_files`.
struct part_tail {
    uint32_t next_part;
    uint64_t offset; // of the next unit
};

// Gives the next event block in the parts that the file's header names, or returns false.
bool part_tail_next(struct part_tail *tail, struct trace_file *file, const char *path,
                    struct block *block);
// Closes the parts before the one being read, so that `run` can give their space back. No block
// that was listed can be read afterwards.
void part_tail_close_earlier(struct trace_file *file);

#endif
