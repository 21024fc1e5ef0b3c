// The references of one snapshot, streamed from the file.
#ifndef ARCTRACE_VIEWER_TRACE_SNAPSHOT_H
#define ARCTRACE_VIEWER_TRACE_SNAPSHOT_H

#include "viewer/trace/trace.h"

struct snapshot_reference {
    enum trace_reference kind;
    uint64_t place;
    uint64_t target;
};

// See TRACE_RECORD_HOLDER. For a TRACE_RECORD_ROOTS, only `is_roots`, `tid` and the references are
// set.
struct snapshot_holder {
    bool is_roots;
    uint64_t tid;
    uint64_t address;
    uint64_t count;
    uint64_t size; // 0 if unknown
    uint32_t class_id;
    uint32_t flags; // enum trace_holder_flag
    uint32_t block_frame;
    uint32_t birth_stack;
    const struct snapshot_reference *references;
    size_t reference_count;
};

// Whether it is the record of a live or dying object.
static inline bool snapshot_holder_is_object(const struct snapshot_holder *holder) {
    return !holder->is_roots && !(holder->flags & (TRACE_HOLDER_CONTINUED | TRACE_HOLDER_DEAD |
                                                   TRACE_HOLDER_MEMORY | TRACE_HOLDER_BYREF));
}

struct snapshot;

// `id` is from 1 to the trace's number of snapshots.
struct snapshot *snapshot_open(const struct trace *trace, uint32_t id);
void snapshot_close(struct snapshot *snapshot);

// Returns NULL at the end. The holder is good until the next call.
const struct snapshot_holder *snapshot_next(struct snapshot *snapshot);

// The id of the last one that is whole, or 0.
uint32_t snapshot_last(const struct trace *trace);

#endif
