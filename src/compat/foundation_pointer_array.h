// GNUstep Base's NSPointerArray, which is built on libobjc2's movable weak variables.
#ifndef ARCRT_COMPAT_FOUNDATION_POINTER_ARRAY_H
#define ARCRT_COMPAT_FOUNDATION_POINTER_ARRAY_H

#include <objc/objc-types.h>

// Called with each class that is loaded. Acts on NSConcretePointerArray.
void foundation_pointer_array_adopt(Class cls);

#endif
