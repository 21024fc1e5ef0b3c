// See ../arch.h.
enum { RETURNS_FOUR_REALS_IN_REGISTERS = false };

#define CALL_AND_CLAIM(claim) \
    __asm__("push %rax; call *%rsi; mov %rax, %rdi; call " #claim "@PLT; pop %rcx; ret")

typedef double wide_vector __attribute__((vector_size(32)));

#define has_wide_vectors() __builtin_cpu_supports("avx")
#define USES_WIDE_VECTORS __attribute__((target("avx")))
