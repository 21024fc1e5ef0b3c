// An object's count and flags, wherever they are kept. Nothing here reports or sends a message, and
// all of it is safe in a signal handler. Every object given to it must pass is_counted().
#ifndef ARCRT_MEMORY_COUNT_H
#define ARCRT_MEMORY_COUNT_H

#include "memory/isa.h"

enum count_outcome {
    COUNT_CHANGED,
    COUNT_REACHED_ZERO, // the object is now deallocating
    COUNT_REFUSED,      // it was deallocating already
    COUNT_OF_ZOMBIE,
};

struct count_change {
    enum count_outcome outcome;
    unsigned moved; // to or from the side table
    size_t count;   // afterwards
};

// `refusing` is ISA_DEALLOCATING to leave a dying object alone, or else 0.
struct count_change count_increment_slow(id object, uintptr_t refusing);
struct count_change count_decrement_slow(id object);
size_t count_of_slow(id object);
uintptr_t count_flags_slow(id object);
bool count_set_flag_slow(id object, uintptr_t flag, uintptr_t refusing);

// Whether `isa` is packed, holds the whole count, and has none of `flags`.
ALWAYS_INLINE bool isa_is_simple(uintptr_t isa, uintptr_t flags) {
    return (isa & (ISA_NONPOINTER | ISA_HAS_SIDETABLE_RC | flags)) == ISA_NONPOINTER;
}

ALWAYS_INLINE struct count_change count_increment(id object, uintptr_t refusing) {
    uintptr_t isa = isa_load(object);
    while (likely(isa_is_simple(isa, refusing) && isa_count(isa) < ISA_COUNT_MAX)) {
        if (likely(compare_and_swap(isa_word(object), &isa, isa + ISA_COUNT_ONE)))
            return (struct count_change){COUNT_CHANGED, 0, isa_count(isa) + 1};
    }
    return count_increment_slow(object, refusing);
}

ALWAYS_INLINE struct count_change count_decrement(id object) {
    uintptr_t isa = isa_load(object);
    while (likely(isa_is_simple(isa, ISA_DEALLOCATING))) {
        ASSERT(isa_count(isa) > 0, "an object that is not deallocating has an owner");
        size_t count = isa_count(isa) - 1;
        uintptr_t changed = (isa - ISA_COUNT_ONE) | (count ? 0 : ISA_DEALLOCATING);
        if (likely(compare_and_swap(isa_word(object), &isa, changed)))
            return (struct count_change){count ? COUNT_CHANGED : COUNT_REACHED_ZERO, 0, count};
    }
    return count_decrement_slow(object);
}

ALWAYS_INLINE size_t count_of(id object) {
    uintptr_t isa = isa_load(object);
    return likely(isa_is_simple(isa, 0)) ? isa_count(isa) : count_of_slow(object);
}

// A word in which to test ISA_HAS_ASSOC, ISA_WEAKLY_REFERENCED and ISA_DEALLOCATING.
ALWAYS_INLINE uintptr_t count_flags(id object) {
    uintptr_t isa = isa_load(object);
    return likely(isa & ISA_NONPOINTER) ? isa : count_flags_slow(object);
}

// Returns false, and sets nothing, for a zombie or an object that has the flag `refusing`.
ALWAYS_INLINE bool count_set_flag(id object, uintptr_t flag, uintptr_t refusing) {
    uintptr_t isa = isa_load(object);
    while (likely((isa & (ISA_NONPOINTER | refusing)) == ISA_NONPOINTER)) {
        if ((isa & flag) || compare_and_swap(isa_word(object), &isa, isa | flag))
            return true;
    }
    return count_set_flag_slow(object, flag, refusing);
}

// For code that reads the isa as a class pointer. The count moves to the side table for good.
void isa_make_raw(id object);

#endif
