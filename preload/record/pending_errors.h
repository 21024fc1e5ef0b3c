// Events during a teardown that are errors only if that teardown goes on to free the object, or to
// use it after something else has. A -dealloc may return instead, so such an event waits here and
// is pinned (errors.h) only once it is proved. The object is locked, except where it is dead.
#ifndef ARCTRACE_RECORD_PENDING_ERRORS_H
#define ARCTRACE_RECORD_PENDING_ERRORS_H

#include "format/events.h"

struct pending_error {
    struct trace_event event;
    uint32_t thread;
    uint32_t release_stack; // of the release that began the teardown, or 0
    uint32_t retain_stack;
};

// An object's first pending is the one that is kept, unless a later one has TRACE_DEALLOC_AGAIN.
void pending_errors_add(const struct pending_error *pending);

// Each removes the object's pending, and returns whether it had one. The second leaves one with
// TRACE_DEALLOC_AGAIN, for the free is then the second -dealloc's, and proves nothing.
bool pending_errors_take(const void *object, struct pending_error *taken);
bool pending_errors_take_at_free(const void *object, struct pending_error *taken);

void pending_errors_reset_in_child(void);

#endif
