// GNUstep Base's NSAutoreleasePool, which is built on libobjc2's looser pools.
#ifndef ARCRT_COMPAT_FOUNDATION_POOL_H
#define ARCRT_COMPAT_FOUNDATION_POOL_H

#include <objc/objc-types.h>

// Called with each class that is loaded. Acts on the one that has -_ARCCompatibleAutoreleasePool.
void foundation_pool_adopt(Class cls);

#endif
