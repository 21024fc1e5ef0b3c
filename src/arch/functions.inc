// What every send.S shares: the macros that begin and end a function, and some sizes. Each defines
// a macro LANDING_PAD, with the instruction that lets an indirect call enter a function.

#define POINTER_SIZE 8
#define BYTE_BITS 8

// As powers of two.
#define POINTER_SHIFT 3
#define FUNCTION_ALIGNMENT 4
#define CACHE_LINE_ALIGNMENT 6

.macro BEGIN name, alignment=FUNCTION_ALIGNMENT
    .globl \name
    .type \name, %function
    .p2align \alignment
\name:
    .cfi_startproc
    LANDING_PAD
.endm

.macro BEGIN_HIDDEN name
    .hidden \name
    BEGIN \name
.endm

.macro END name
    .cfi_endproc
    .size \name, . - \name
.endm
