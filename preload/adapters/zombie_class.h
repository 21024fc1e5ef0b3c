// Zombies for the runtimes that have none of their own: a root class that catches every message.
#ifndef ARCTRACE_ADAPTERS_ZOMBIE_CLASS_H
#define ARCTRACE_ADAPTERS_ZOMBIE_CLASS_H

#include "preload/adapters/common/objc_api.h"

#include <stdatomic.h>

extern INTERNAL _Atomic(Class) zombie_class_if_made;

// Reports any message to a zombie. Where a structure is returned in memory, some processors pass
// its address first, and then the receiver and the selector come one place later.
id zombie_method(id first, const void *second, const void *third);

bool zombie_class_start(void *runtime);
Class zombie_class_slow(void);

// The class is made at the first death. By then Foundation has set its forwarding hook, which the
// shim's must wrap. Making it takes the runtime's lock, so no object may be locked. NULL if it
// cannot be made.
ALWAYS_INLINE Class zombie_class(void) {
    Class cls = atomic_load_explicit(&zombie_class_if_made, memory_order_acquire);
    return LIKELY(cls) ? cls : zombie_class_slow();
}

#endif
