// The first word of an object. It is either raw, a plain class pointer, or packed:
//
//   63..56  count                 2  has_cxx_dtor
//   54      deallocating          1  has_assoc
//   53      weakly_referenced     0  nonpointer
//
// The class starts at bit 3, and is as wide as the processor's addresses. The bits that are left
// hold has_sidetable_rc and a magic number, where arch/arch.h says. The magic tells a packed isa
// from memory that is not yet an object: it sets the top bit of a byte, so no ASCII text has it.
//
// The count is 1 at birth, and 0 once the object is deallocating. The word changes only by
// compare-and-swap, which both acquires and releases: the thread that makes the last release sees
// all that the other owners wrote. The flags are in the same word, so that thread also sees each
// flag that was set in time. The first store is plain, as no other thread has the object yet.
#ifndef ARCRT_MEMORY_ISA_H
#define ARCRT_MEMORY_ISA_H

#include "classes/class.h"

#define ISA_NONPOINTER (UINT64_C(1) << 0)
#define ISA_HAS_ASSOC (UINT64_C(1) << 1)
#define ISA_HAS_CXX_DTOR (UINT64_C(1) << 2)
#define ISA_WEAKLY_REFERENCED (UINT64_C(1) << 53)
#define ISA_DEALLOCATING (UINT64_C(1) << 54)
#define ISA_COUNT_SHIFT 56
#define ISA_COUNT_ONE (UINT64_C(1) << ISA_COUNT_SHIFT)
#define ISA_COUNT_MAX 255

_Static_assert((ISA_NONPOINTER ^ ISA_HAS_ASSOC ^ ISA_HAS_CXX_DTOR ^ ISA_CLASS_MASK ^
                ISA_MAGIC_MASK ^ ISA_WEAKLY_REFERENCED ^ ISA_DEALLOCATING ^ ISA_HAS_SIDETABLE_RC) ==
                   ISA_COUNT_ONE - 1,
               "each bit below the count has one use");

// Neither nil nor a tagged pointer.
ALWAYS_INLINE bool is_pointer(const void *object) {
    return object && !((uintptr_t)object & TAG_MASK);
}

ALWAYS_INLINE uintptr_t *isa_word(id object) {
    return (uintptr_t *)object;
}

ALWAYS_INLINE uintptr_t isa_load(id object) {
    return load_acquire(isa_word(object));
}

ALWAYS_INLINE Class isa_class(uintptr_t isa) {
    return (Class)(isa & ISA_CLASS_MASK);
}

ALWAYS_INLINE size_t isa_count(uintptr_t isa) {
    return isa >> ISA_COUNT_SHIFT;
}

ALWAYS_INLINE uintptr_t isa_dtor_bit(Class cls) {
    return class_has(cls, CLASS_HAS_CXX_DTOR) ? ISA_HAS_CXX_DTOR : 0;
}

// `object` is not nil. The class may be a hidden one, and is Nil for a tag that has none.
ALWAYS_INLINE Class class_of(id object) {
    uintptr_t tag = (uintptr_t)object & TAG_MASK;
    return unlikely(tag) ? load_acquire(&tagged_classes[tag]) : isa_class(isa_load(object));
}

// False for nil, tagged pointers, classes, protocols, constants and blocks that are not on the
// heap.
ALWAYS_INLINE bool is_counted(id object) {
    if (!is_pointer(object))
        return false;
    uintptr_t isa = isa_load(object);
    return likely(isa & ISA_NONPOINTER) || !class_has(isa_class(isa), CLASS_UNCOUNTED | CLASS_META);
}

#endif
