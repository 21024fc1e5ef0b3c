// Finds the blocks that a running program has written to since the last look at its file. Private
// to the follower. It reads headers only, and of those as few as it can. A place is a position for
// a block in the file, counted from 0.
//
// A lane can grow in three ways: in its newest block, in a block that is added to the file, or by
// reusing the ring's oldest block. The first two are at known places. The third is searched for,
// from where the last was found. Under `arctrace run` the ring is small, and a block may be found
// in a part instead, or as well.
#ifndef ARCTRACE_VIEWER_TRACE_BLOCK_FINDER_H
#define ARCTRACE_VIEWER_TRACE_BLOCK_FINDER_H

#include "viewer/trace/part_tail.h"

// Start from {.file = FILE, .path = PATH}.
struct block_finder {
    struct trace_file *file;
    const char *path;
    // Event blocks that are new, have grown or have reached a part. The follower removes them.
    block_array found;
    uint64_t latest_start; // of any block seen

    block_array newest;       // by lane, the last that went into `found`; an `offset` of 0 is none
    block_array out_of_order; // waiting for the block before them in their lane to be seen
    ARRAY(uint64_t) identities; // of what each place in a ring held, as a hash
    uint64_t places;            // how many have been looked at for events
    uint64_t table_places;      // and for tables
    uint64_t next_reused;       // where the next search begins
    struct part_tail parts;
};

// Returns whether anything has changed.
bool finder_look(struct block_finder *finder);
// The earliest time from which some lane has blocks that are still to be found, or UINT64_MAX.
uint64_t finder_missing_from(const struct block_finder *finder);
// Extends `tables`. Returns whether they have grown.
bool finder_look_for_tables(struct block_finder *finder, block_array *tables);
// Looks in the parts only, for a block that has left the ring. Returns whether `found` has grown.
bool finder_look_in_parts(struct block_finder *finder);
// Whether the block's place in the file still holds it.
bool finder_still_has(const struct block_finder *finder, const struct block *block);
void finder_release(struct block_finder *finder);

#endif
