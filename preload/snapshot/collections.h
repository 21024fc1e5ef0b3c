// Reads the classes whose insides the adapter knows (record/foundation.h).
#ifndef ARCTRACE_SNAPSHOT_COLLECTIONS_H
#define ARCTRACE_SNAPSHOT_COLLECTIONS_H

#include "preload/record/classes.h"

// A collection that seems to have more was caught in the middle of a change.
enum { MAX_ELEMENTS = 1 << 26 };

struct known_layout known_layout_of(const struct class_info *info);

// Visits a C array of objects, and returns its size in bytes.
size_t collection_visit_array(struct peeker *peeker, uintptr_t elements, uint32_t length,
                              enum trace_reference kind, reference_visitor *visit);

// For a timer that has not been invalidated: its flags of enum trace_holder_flag.
static inline unsigned live_timer_flags(bool repeats) {
    return TRACE_HOLDER_REGISTRATION | (repeats ? 0 : TRACE_HOLDER_ONE_SHOT);
}

#endif
