// Putting a function of the runtime's around a method of GNUstep Base's.
#ifndef ARCRT_COMPAT_WRAP_H
#define ARCRT_COMPAT_WRAP_H

#include "classes/class.h"

// Returns the function that the class's own method had, or NULL if it has no such method.
static inline IMP wrap_method(Class cls, const char *selector, IMP wrapper) {
    return method_setImplementation(class_own_method(cls, sel_registerName(selector)), wrapper);
}

#define WRAP(cls, selector, wrapper) \
    CAST_FUNCTION(__typeof__(&wrapper), wrap_method(cls, selector, CAST_FUNCTION(IMP, wrapper)))

#endif
