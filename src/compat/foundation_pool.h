// GNUstep Base's NSAutoreleasePool, which is built on libobjc2's looser pools.
#ifndef ARCRT_COMPAT_FOUNDATION_POOL_H
#define ARCRT_COMPAT_FOUNDATION_POOL_H

#include <objc/objc-types.h>

#include <stdbool.h>

// Called with each class that is loaded. Acts on the one that has -_ARCCompatibleAutoreleasePool.
void foundation_pool_adopt(Class cls);

bool foundation_pool_is_loaded(void);

// Whether a pop that returns to `caller` is that class's. It pops a pool that the program left open
// even when an outer pop has already taken it, which is no fault of the program.
bool foundation_pool_is_popping(const void *caller);

#endif
