// Autorelease pools.
#ifndef ARCRT_MEMORY_POOL_H
#define ARCRT_MEMORY_POOL_H

#include <stdint.h>

void pools_start(void);

// For a tool, while `thread` is the caller or is stopped.
void pools_visit(uintptr_t thread, void (*visit)(const void *object));

#endif
