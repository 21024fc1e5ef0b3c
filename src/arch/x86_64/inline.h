// The inline functions of arch/arch.h, for x86-64.
#ifndef ARCRT_ARCH_X86_64_INLINE_H
#define ARCRT_ARCH_X86_64_INLINE_H

// Of the widest vector register, in bytes. In send.S, which saves that much of each.
extern HIDDEN uint8_t vector_width;

ALWAYS_INLINE void arch_start(void) {
    __builtin_cpu_init();
    if (__builtin_cpu_supports("avx512f"))
        vector_width = 64;
    else
        vector_width = __builtin_cpu_supports("avx") ? 32 : 16;
}

ALWAYS_INLINE void arch_pause(void) {
    __builtin_ia32_pause();
}

// Without its lock prefix this is still one instruction.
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
