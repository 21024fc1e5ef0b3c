// The references between live objects at exit, streamed from the file.
#ifndef ARCTRACE_VIEWER_TRACE_SNAPSHOT_H
#define ARCTRACE_VIEWER_TRACE_SNAPSHOT_H

#include "viewer/trace/trace.h"

struct snapshot_reference {
    enum trace_reference kind;
    uint64_t place;
    uint64_t target;
};

// See TRACE_RECORD_HOLDER.
struct snapshot_holder {
    uint64_t address;
    uint64_t count;
    uint32_t class_id;
    uint32_t flags; // enum trace_holder_flag
    uint32_t block_frame;
    const struct snapshot_reference *references;
    size_t reference_count;
};

struct snapshot;

// Returns NULL if no snapshot was begun. The coverage says whether it is whole.
struct snapshot *snapshot_open(const struct trace *trace);
void snapshot_close(struct snapshot *snapshot);

// When it was taken, in ticks. Events may follow it.
uint64_t snapshot_time(const struct snapshot *snapshot);

// Returns NULL at the end. The holder is good until the next call.
const struct snapshot_holder *snapshot_next(struct snapshot *snapshot);

#endif
