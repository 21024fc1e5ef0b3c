// Copies of an object that are made with memcpy(), first word and all.
//
// A packed isa would give such a copy the original's count and flags. So one function that copies
// in this way can be named here. When it asks object_getClass() for the original's class, which it
// must do before it copies, the original's isa is made raw.
#ifndef ARCRT_MEMORY_ISA_COPY_H
#define ARCRT_MEMORY_ISA_COPY_H

#include "support/compiler.h"
#include "support/modules.h"

#include <objc/objc-types.h>

// The code of that function, or an empty range. It is set once, with no lock. Another thread may
// read it half written, which is harmless: no code lies in a range whose start or size is still 0.
extern HIDDEN struct code_range isa_copier;

ALWAYS_INLINE bool is_in_isa_copier(const void *return_address) {
    return (uintptr_t)return_address - isa_copier.start < isa_copier.size;
}

void isa_prepare_for_copy(id original);

#endif
