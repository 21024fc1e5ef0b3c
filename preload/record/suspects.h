// Events during a teardown that are errors only if that teardown goes on to free the object, or to
// use it after something else has. A -dealloc may return instead, so such an event waits here and
// is pinned (errors.h) only once it is proved. The object is locked, except where it is dead.
#ifndef ARCTRACE_RECORD_SUSPECTS_H
#define ARCTRACE_RECORD_SUSPECTS_H

#include "format/events.h"

struct suspect {
    struct trace_event event;
    uint32_t thread;
    uint32_t release_stack; // of the release that began the teardown, or 0
    uint32_t retain_stack;
};

// An object's first suspect is the one that is kept, unless a later one has TRACE_DEALLOC_AGAIN.
void suspects_add(const struct suspect *suspect);

// Each removes the object's suspect, and returns whether it had one. The second leaves one with
// TRACE_DEALLOC_AGAIN, for the free is then the second -dealloc's, and proves nothing.
bool suspects_take(const void *object, struct suspect *taken);
bool suspects_take_at_free(const void *object, struct suspect *taken);

void suspects_forget_file(void);

#endif
