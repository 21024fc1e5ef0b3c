// Where a trace's sound blocks lie, and what times they cover. Sound means whole and undamaged.
// Private to the reader and to `pack`. It takes some 60 bytes for each block, and only a follower
// changes it.
#ifndef ARCTRACE_VIEWER_TRACE_INDEX_H
#define ARCTRACE_VIEWER_TRACE_INDEX_H

#include "viewer/support/memory.h"
#include "viewer/trace/file.h"
#include "viewer/trace/trace.h"

// What the reader knows of a block. See struct trace_block.
struct block {
    uint64_t offset; // in the file
    uint64_t position;
    uint64_t start_time;
    uint64_t end_time; // of its last event
    uint32_t lane;
    uint32_t thread;
    uint32_t size; // of the sound payload
    uint32_t events;
    uint16_t unit_file; // 0, or which of `unit_files` has it as a unit, counted from 1
    bool is_full;       // another block should follow it
    uint8_t *copy;      // of the payload, for a follower; otherwise NULL
};

// The blocks of one lane, which lie together in the index's `events`.
struct lane {
    struct block *blocks;
    size_t count;
    uint32_t skip; // bytes of the first block that a follower has delivered already
};

// A span of time in which some lane lost events. Both ends are included.
struct gap {
    uint64_t first;
    uint64_t last;
};

typedef ARRAY(struct block) block_array;

struct trace_index {
    block_array events; // by lane, and then by position
    block_array tables; // by position, with none missing
    ARRAY(struct lane) lanes;
    ARRAY(struct gap) gaps; // in order, and not overlapping
    uint64_t end_time;      // from here on, a running program's lanes were not all seen

    bool is_live;        // its program still runs
    bool tables_are_cut; // a block of the tables is missing, and those after it are left out
    bool is_damaged;
};

// scan.c: finds and checks the blocks. A running program's ring is copied, and `file` then reads
// the copy.
bool index_scan(struct trace_index *index, struct trace_file *file, const char *path,
                struct error *error);
void index_release(struct trace_index *index);

// gaps.c: works out what is missing, and fills in the coverage's counts.
void index_find_gaps(struct trace_index *index, const struct trace_file *file,
                     struct trace_coverage *coverage);

void index_add_gap(struct trace_index *index, uint64_t first, uint64_t last);

// block.c
struct block block_of_header(uint64_t offset, const struct trace_block *header);
void blocks_sort(block_array *blocks);
// Keeps the longest of each block's copies, in an array that is sorted.
void blocks_drop_copies(block_array *blocks);
bool block_read(const struct trace_file *file, const struct block *block, uint8_t *payload);
// Decodes the payload, and sets `size`, `events` and `end_time` to those of its well-formed start.
void block_measure(struct block *block, const uint8_t *payload);

// Whether two are reads or copies of one block, which may have grown in between.
static inline bool block_is_same(const struct block *a, const struct block *b) {
    return a->lane == b->lane && a->position == b->position && a->start_time == b->start_time;
}

// The `position` of the next event block in its lane.
static inline uint64_t block_end(const struct block *block) {
    return block->position + block->events;
}

#endif
