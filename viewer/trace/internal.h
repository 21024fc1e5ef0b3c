// The inside of an open trace, for the reader and `pack`.
#ifndef ARCTRACE_VIEWER_TRACE_INTERNAL_H
#define ARCTRACE_VIEWER_TRACE_INTERNAL_H

#include "viewer/trace/index.h"

typedef ARRAY(uint16_t) depth_array;

// Each array begins with the empty entry for id 0.
struct trace_tables {
    ARRAY(const char *) strings;
    ARRAY(struct trace_module) modules;
    ARRAY(struct trace_frame) frames;
    ARRAY(struct trace_stack) stacks;
    ARRAY(struct trace_class) classes;
    ARRAY(struct trace_thread) threads;
    ARRAY(struct trace_pinned_error) pinned_errors;
    ARRAY(struct trace_snapshot) snapshots;
    const struct foundation_name *names; // NULL if the trace has none
    struct arena arena;
    depth_array stack_depths; // by id: the length of its chain of parents
    depth_array class_depths;

    // Positions in the stream of records.
    uint64_t size;   // of the part that is sound
    uint64_t packed; // of the first record that `pack` added

    uint64_t lost_before_packing;
};

struct trace {
    char *path;
    struct trace_file file;
    struct trace_index index;
    struct trace_tables tables;
    struct trace_counts counts;
    struct trace_coverage coverage;
};

// Sets the parts of the coverage that the header gives.
void trace_set_header_coverage(struct trace *trace);

// Loads the records that the index has gained since the last call.
void tables_load(struct trace *trace);
void tables_release(struct trace_tables *tables);

// Rereads a block that was sound when the trace was opened. Dies if it is no longer there.
void trace_read_block(const struct trace *trace, const struct block *block, uint8_t *payload);

// Clears the ids that the tables lack, as they may when the file is damaged.
static inline void trace_clear_unknown_ids(const struct trace *trace, struct trace_event *event) {
    if (event->stack > trace->counts.stacks)
        event->stack = 0;
    if (event->class_id > trace->counts.classes)
        event->class_id = 0;
}

#endif
