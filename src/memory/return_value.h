// The handshake by which a returned object skips the pool.
#ifndef ARCRT_MEMORY_RETURN_VALUE_H
#define ARCRT_MEMORY_RETURN_VALUE_H

#include "memory/claim_site.h"
#include "memory/isa.h"

#include <objc/objc-arc.h>

void offer_return_value(id object, const void *stack_pointer);
void initialize_returned(Class cls);

// How the caller of the enclosing function will claim `object`, which is a pointer. As on Apple's
// runtime, this initializes a class that is returned, or the class of an object that is.
ALWAYS_INLINE enum claim prepare_return(id object) {
    Class cls = isa_class(isa_load(object));
    if (unlikely(!class_has(cls, CLASS_INITIALIZED | CLASS_BLOCK)))
        initialize_returned(cls);
    return claim_at(__builtin_return_address(0));
}

ALWAYS_INLINE id offer_or_autorelease(id object, enum claim claim) {
    if (claim == CLAIM_NONE)
        return objc_autorelease(object);
    offer_return_value(object, arch_callers_stack_pointer());
    return object;
}

// Gives up a reference that the enclosing function owns and is about to return.
ALWAYS_INLINE id return_autoreleased(id object) {
    return is_pointer(object) ? offer_or_autorelease(object, prepare_return(object)) : object;
}

#endif
