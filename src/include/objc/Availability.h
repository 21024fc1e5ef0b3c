// Marks for what Apple's runtime does not have. Define STRICT_APPLE_COMPATIBILITY to be warned.
#ifndef ARCRT_AVAILABILITY_H
#define ARCRT_AVAILABILITY_H

#include <objc/objc-visibility.h>

#ifdef STRICT_APPLE_COMPATIBILITY
#define OBJC_NONPORTABLE __attribute__((deprecated("not in Apple's runtime")))
#else
#define OBJC_NONPORTABLE
#endif

#define OBJC_DEPRECATED __attribute__((deprecated))

#endif
