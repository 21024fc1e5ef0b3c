// GNUstep Base's NSCopyObject(), which copies an object's first word with the rest. It cannot be
// interposed, so it is recognised by its address instead: see memory/isa_copy.h.
#ifndef ARCRT_COMPAT_FOUNDATION_COPY_H
#define ARCRT_COMPAT_FOUNDATION_COPY_H

#include <objc/objc-types.h>

// Called with each class that is loaded. Acts on NSObject.
void foundation_copy_adopt(Class cls);

#endif
