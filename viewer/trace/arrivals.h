// Finds the blocks that a running program has written to since the last look. Private to the
// follower. It reads headers only, and of those as few as it can.
//
// A lane grows in its newest block, in a block that is added to the file, or in the ring's oldest.
// The first two are at known places. The third is searched for, from where the last was found.
// Under `arctrace run` the ring is small, and a block may be found in a part instead, or as well.
#ifndef ARCTRACE_VIEWER_TRACE_ARRIVALS_H
#define ARCTRACE_VIEWER_TRACE_ARRIVALS_H

#include "viewer/trace/part_tail.h"

// Start from {.file = FILE, .path = PATH}.
struct arrivals {
    struct trace_file *file;
    const char *path;
    // Event blocks that are new, have grown or have reached a part. The follower removes them.
    block_array found;
    uint64_t latest_start; // of any block seen

    block_array newest; // by lane, the last that went into `found`; an `offset` of 0 is none
    block_array strays; // seen before the block that they follow
    ARRAY(uint64_t) identities; // of what each place in a ring held, as a hash
    uint64_t places;            // that have been looked at for events
    uint64_t table_places;      // and for tables
    uint64_t next_reused;       // where the next search begins
    struct part_tail parts;
};

// Returns whether anything has changed.
bool arrivals_look(struct arrivals *arrivals);
// From this time on, some lane has blocks that are still to be found; or UINT64_MAX.
uint64_t arrivals_unsure_time(const struct arrivals *arrivals);
// Extends `tables`. Returns whether they have grown.
bool arrivals_look_for_tables(struct arrivals *arrivals, block_array *tables);
// Looks in the parts only, for a block that has left the ring. Returns whether `found` has grown.
bool arrivals_look_in_parts(struct arrivals *arrivals);
// Whether the block's place in the file still holds it.
bool arrivals_still_has(const struct arrivals *arrivals, const struct block *block);
void arrivals_release(struct arrivals *arrivals);

static inline bool block_is_same(const struct block *a, const struct block *b) {
    return a->lane == b->lane && a->position == b->position && a->start_time == b->start_time;
}

#endif
