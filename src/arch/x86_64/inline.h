// The inline functions of arch/arch.h, for x86-64.
#ifndef ARCRT_ARCH_X86_64_INLINE_H
#define ARCRT_ARCH_X86_64_INLINE_H

// The size in bytes of the processor's widest vector register. send.S defines it, and saves that
// much of each argument register before it calls C.
extern HIDDEN uint8_t vector_width;

enum { XMM_WIDTH = 16, YMM_WIDTH = 32, ZMM_WIDTH = 64 };

ALWAYS_INLINE void arch_start(void) {
    __builtin_cpu_init();
    if (__builtin_cpu_supports("avx512f"))
        vector_width = ZMM_WIDTH;
    else
        vector_width = __builtin_cpu_supports("avx") ? YMM_WIDTH : XMM_WIDTH;
}

ALWAYS_INLINE void arch_pause(void) {
    __builtin_ia32_pause();
}

// Without a lock prefix cmpxchg is cheap, and is still one instruction, which no signal can split.
// NOLINTNEXTLINE(readability-non-const-parameter): the assembly writes through both
ALWAYS_INLINE bool compare_and_swap_unshared(uintptr_t *word, uintptr_t *expected,
                                             uintptr_t desired) {
    bool swapped;
    __asm__ volatile("cmpxchgq %3, %1"
                     : "=@ccz"(swapped), "+m"(*word), "+a"(*expected)
                     : "r"(desired)
                     : "memory");
    return swapped;
}

ALWAYS_INLINE const void *arch_callers_stack_pointer(void) {
    return __builtin_dwarf_cfa();
}

ALWAYS_INLINE int arch_code_protection(void) {
    return PROT_READ | PROT_EXEC;
}

#endif
