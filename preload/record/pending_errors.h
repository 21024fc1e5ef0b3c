// Events of a dying object that may or may not turn out to be errors: an extra release, or a retain
// by another thread. A release is extra if it has no late retain to balance; on ObjFW, so is any
// that brings the count back to 0. They are harmless if -dealloc then returns without freeing the
// object, as one does that keeps it in a cache. So such an event waits here, and is saved
// (errors.h) only when the object is freed or its zombie gets a message. record_survival() drops
// it, on the runtimes that call that. The object is locked, unless it has been freed.
//
// This decides only what is saved. The viewer judges the ring's events in the same way, and also
// reports one if the program dies during the teardown (viewer/analysis/checks/deferred.h).
#ifndef ARCTRACE_RECORD_PENDING_ERRORS_H
#define ARCTRACE_RECORD_PENDING_ERRORS_H

#include "format/events.h"

struct pending_error {
    struct trace_event event;
    uint32_t thread;
    uint32_t release_stack; // of the release that began the teardown, or 0
    uint32_t retain_stack;
};

// An object keeps its first pending error, unless a later one has TRACE_DEALLOC_AGAIN. That flag
// marks an extra release that the runtime answers with a second -dealloc, inside the first. Base on
// GCC's libobjc and ObjFW do that, unless ARCTRACE_ON_ERROR=continue has the release postponed
// (dying.h). arcrt and libobjc2 ignore the release.
void pending_errors_add(const struct pending_error *pending);

// Each removes the object's pending error, and returns whether it had one. The second leaves one
// with TRACE_DEALLOC_AGAIN: the free is then made by the second -dealloc, and does harm only if the
// first goes on to use the object. If the first just returns, record_teardown_end() drops it.
bool pending_errors_take(const void *object, struct pending_error *taken);
bool pending_errors_take_at_free(const void *object, struct pending_error *taken);

void pending_errors_reset_in_child(void);

#endif
