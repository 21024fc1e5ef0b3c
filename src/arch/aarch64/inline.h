// The inline functions of arch/arch.h, for aarch64.
#ifndef ARCRT_ARCH_AARCH64_INLINE_H
#define ARCRT_ARCH_AARCH64_INLINE_H

#include <sys/auxv.h>

ALWAYS_INLINE void arch_start(void) {}

// `isb` and not `yield`, which does nothing on most cores and so would not slow the loop.
ALWAYS_INLINE void arch_pause(void) {
    __asm__ volatile("isb");
}

// Either one instruction, or an exclusive load and store that start again after a signal. The
// fences bind only the compiler, which is enough: a thread sees its own accesses in order.
// NOLINTNEXTLINE(readability-non-const-parameter): the builtin writes through both
ALWAYS_INLINE bool compare_and_swap_unshared(uintptr_t *word, uintptr_t *expected,
                                             uintptr_t desired) {
    signal_fence();
    bool swapped = __atomic_compare_exchange_n(word, expected, desired, false, __ATOMIC_RELAXED,
                                               __ATOMIC_RELAXED);
    signal_fence();
    return swapped;
}

// Clang's __builtin_dwarf_cfa() gives the frame pointer here, which may lie anywhere in the frame.
ALWAYS_INLINE const void *arch_callers_stack_pointer(void) {
#ifdef __clang__
    return __builtin_sponentry();
#else
    return __builtin_dwarf_cfa();
#endif
}

// With PROT_BTI an indirect jump can enter the code only at a landing pad.
ALWAYS_INLINE int arch_code_protection(void) {
    return PROT_READ | PROT_EXEC | (getauxval(AT_HWCAP2) & HWCAP2_BTI ? PROT_BTI : 0);
}

#endif
