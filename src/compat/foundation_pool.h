// GNUstep Base's NSAutoreleasePool, which is built on libobjc2's looser pools.
#ifndef ARCRT_COMPAT_FOUNDATION_POOL_H
#define ARCRT_COMPAT_FOUNDATION_POOL_H

#include <objc/objc-types.h>

#include <stdbool.h>

// Called with each class that is loaded. Acts on the one that has -_ARCCompatibleAutoreleasePool.
void foundation_pool_adopt(Class cls);

// Whether an objc_autorelease() that returns to `caller` is Base's. Its -autorelease ends in one,
// after any override has run.
bool foundation_pool_is_adding(const void *caller);

// Whether a pop that returns to `caller` is that class's. It pops a pool that the program left open
// even when an outer pop has already taken it, which is no fault of the program.
bool foundation_pool_is_popping(const void *caller);

#endif
