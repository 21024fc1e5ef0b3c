// Autorelease pools. Programs reach them through <objc/objc-arc.h>; this is for the runtime itself.
#ifndef ARCRT_MEMORY_POOL_H
#define ARCRT_MEMORY_POOL_H

#include <stddef.h>
#include <stdint.h>

void pools_start(void);

// Visits the objects in the pools of the thread whose pthread_self() is `thread`. That must be the
// caller, or be stopped.
void pools_visit(uintptr_t thread, void (*visit)(const void *object));
// The same for the pages that those objects are listed in.
void pools_visit_pages(uintptr_t thread, void (*visit)(const void *start, size_t size));

#endif
