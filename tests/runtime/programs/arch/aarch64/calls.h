// See ../arch.h.
enum { RETURNS_FOUR_REALS_IN_REGISTERS = true };

#define CALL_AND_CLAIM(claim)                                             \
    __asm__("stp x29, x30, [sp, #-16]!; blr x1; mov x29, x29; bl " #claim \
            "; ldp x29, x30, [sp], #16; ret")

typedef double wide_vector __attribute__((vector_size(16)));

#define has_wide_vectors() true
#define USES_WIDE_VECTORS
