// How many objects of each class the snapshots of a trace hold.
#ifndef ARCTRACE_VIEWER_REPORT_COLLECT_GROWTH_H
#define ARCTRACE_VIEWER_REPORT_COLLECT_GROWTH_H

#include "viewer/support/memory.h"
#include "viewer/trace/trace.h"

enum { GROWTH_SNAPSHOTS = 24 };

struct class_growth {
    const char *name; // the trace's; NULL for memory from malloc that is no object
    uint64_t objects[GROWTH_SNAPSHOTS];
    uint64_t bytes[GROWTH_SNAPSHOTS];
    uint64_t swing; // between the most bytes and the fewest
};

struct snapshot_growth {
    uint32_t snapshots[GROWTH_SNAPSHOTS]; // the first, the last, and evenly between them
    size_t snapshot_count;                // 0 if there are not two to compare
    size_t snapshots_left_out;
    ARRAY(struct class_growth) classes; // those that change, with the widest swing first
    struct class_growth all;            // its objects do not count memory from malloc
};

struct snapshot_growth growth_read(const struct trace *trace);
void growth_release(struct snapshot_growth *growth);

#endif
