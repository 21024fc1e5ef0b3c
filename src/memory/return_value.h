// The handshake by which a returned object skips the pool.
#ifndef ARCRT_MEMORY_RETURN_VALUE_H
#define ARCRT_MEMORY_RETURN_VALUE_H

#include "memory/isa.h"

#include <objc/objc-arc.h>

// Returns whether the caller will claim the object.
bool offer_return_value(id object, const void *return_address, const void *stack_pointer);

// Gives away a reference that the enclosing function owns and is about to return.
ALWAYS_INLINE id return_autoreleased(id object) {
    if (!is_pointer(object) ||
        offer_return_value(object, __builtin_return_address(0), __builtin_dwarf_cfa()))
        return object;
    return objc_autorelease(object);
}

#endif
