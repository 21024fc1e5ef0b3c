// objc_msgSend and its kin, for aarch64. A send leaves x0 to x7 and q0 to q7 as it found them, and
// x8, which holds the address of a result in memory. So one function serves every kind of result.
// Jumps go through x17, which a function's `bti c` accepts as it does a call.
// dispatch/cache.h describes the cache.
#include "arch/aarch64/numbers.h"
#include "arch/functions.inc"
#include "arch/layout.h"

// What -mbranch-protection asks for. These are hints, which an older processor passes over.
#define PROPERTY_BTI 1
#ifdef __ARM_FEATURE_PAC_DEFAULT
#define PROPERTY_PAC 2
#else
#define PROPERTY_PAC 0
#endif
#ifdef __ARM_FEATURE_GCS_DEFAULT // a shadow stack, which suits code that changes no return address
#define PROPERTY_GCS 4
#else
#define PROPERTY_GCS 0
#endif

.macro SIGN_OR_CHECK_RETURN instruction
    .if PROPERTY_PAC
    \instruction
    .cfi_negate_ra_state
    .endif
.endm

.macro LANDING_PAD
    bti c
.endm

// A function of its own and not an alias, so that a backtrace or a profile has the plain name.
.macro SAME_AS name, plain
BEGIN \name
    b \plain
END \name
.endm

// A structure of up to four floating-point members comes back in v0 to v3. A result in memory is
// cleared by the caller, which knows its size.
.macro RETURN_ZERO
    mov x0, #0
    mov x1, #0
    .irp register, d0, d1, d2, d3
    movi \register, #0 // this clears the upper half too
    .endr
    ret
.endm

// A frame record, then x0 to x8 with a word of padding, then q0 to q7.
#define VECTOR_SIZE 16
#define X_SLOT(n) ((2 + n) * POINTER_SIZE)
#define X_SLOTS 10
#define Q_SLOT(n) (X_SLOT(X_SLOTS) + n * VECTOR_SIZE)
#define Q_SLOTS 8
#define FRAME_SIZE Q_SLOT(Q_SLOTS)

.macro MOVE_ARGUMENTS pair, single
    \pair x0, x1, [sp, #X_SLOT(0)]
    \pair x2, x3, [sp, #X_SLOT(2)]
    \pair x4, x5, [sp, #X_SLOT(4)]
    \pair x6, x7, [sp, #X_SLOT(6)]
    \single x8, [sp, #X_SLOT(8)]
    \pair q0, q1, [sp, #Q_SLOT(0)]
    \pair q2, q3, [sp, #Q_SLOT(2)]
    \pair q4, q5, [sp, #Q_SLOT(4)]
    \pair q6, q7, [sp, #Q_SLOT(6)]
.endm

// Saves the arguments, calls `lookup` with the address of the saved receiver, and jumps to the
// function that it returns.
.macro CALL_LOOKUP lookup
    SIGN_OR_CHECK_RETURN paciasp
    stp x29, x30, [sp, #-FRAME_SIZE]!
    .cfi_def_cfa_offset FRAME_SIZE
    .cfi_rel_offset x29, 0
    .cfi_rel_offset x30, POINTER_SIZE
    mov x29, sp
    MOVE_ARGUMENTS stp, str

    add x0, sp, #X_SLOT(0)
    bl \lookup
    mov x17, x0

    MOVE_ARGUMENTS ldp, ldr
    ldp x29, x30, [sp], #FRAME_SIZE
    .cfi_def_cfa_offset 0
    .cfi_restore x29
    .cfi_restore x30
    SIGN_OR_CHECK_RETURN autiasp
    cbz x17, 1f
    br x17
1:  RETURN_ZERO
.endm

    .text

// Each load from the class on takes its address from the one before, which keeps them in order, so
// each sees what was written before the release store that it reads. The method's own loads do not
// depend on these, and a jump orders nothing. So the last load acquires: the method then sees what
// +initialize wrote. A selector's key is one word, and means the same whenever it is read.
BEGIN objc_msgSend, CACHE_LINE_ALIGNMENT
    ands x9, x0, #TAG_MASK
    b.ne .Ltagged
    cbz x0, .Lnil
    ldr x9, [x0]
    and x9, x9, #ISA_CLASS_MASK
.Lfind:
    ldr x9, [x9, #CLASS_CACHE_OFFSET]
    ldr x10, [x1]
    tbz x10, #SELECTOR_REGISTERED_BIT, .Lmiss
    ldr w11, [x9], #CACHE_PAGES_OFFSET
    cmp w10, w11
    b.hs .Lmiss
    ldr x9, [x9, w10, uxtw #POINTER_SHIFT]
    ubfx x10, x10, #SELECTOR_SLOT_SHIFT, #BYTE_BITS
    ldr x9, [x9, x10, lsl #POINTER_SHIFT]
    ldar x17, [x9]
    br x17

.Lnil:
    RETURN_ZERO

.Ltagged:
    adrp x10, tagged_classes
    add x10, x10, #:lo12:tagged_classes
    ldr x9, [x10, x9, lsl #POINTER_SHIFT]
    cbnz x9, .Lfind
.Lmiss:
    b objc_msgSend_uncached
END objc_msgSend

BEGIN_HIDDEN objc_msgSend_uncached
    CALL_LOOKUP lookup_for_send
END objc_msgSend_uncached

BEGIN objc_msgSendSuper
    CALL_LOOKUP lookup_for_super
END objc_msgSendSuper

BEGIN _objc_msgForward
    CALL_LOOKUP lookup_for_forwarding
END _objc_msgForward

BEGIN_HIDDEN return_zero
    RETURN_ZERO
END return_zero

// A block's trampoline comes here with the block in x9.
BEGIN_HIDDEN invoke_block_as_method
    mov x1, x0
    mov x0, x9
    ldr x17, [x9, #BLOCK_INVOKE_OFFSET]
    br x17
END invoke_block_as_method

SAME_AS objc_msgSend_fpret, objc_msgSend
SAME_AS objc_msgSend_stret, objc_msgSend
SAME_AS objc_msgSendSuper_stret, objc_msgSendSuper
SAME_AS _objc_msgForward_stret, _objc_msgForward
    .hidden return_zero_fpret, invoke_block_as_method_stret
SAME_AS return_zero_fpret, return_zero
SAME_AS invoke_block_as_method_stret, invoke_block_as_method

// Code that reads a struct objc_slot2 takes the trampoline's address by a plain load. The barrier
// keeps the loads of the binding, which was written before that address, from overtaking it.
    .section .rodata
    .globl block_trampoline
    .hidden block_trampoline
    .p2align 2
block_trampoline:
0:  bti c
    dmb ishld
    ldr x9, 0b + ARCH_LARGEST_PAGE
    ldr x17, 0b + ARCH_LARGEST_PAGE + TRAMPOLINE_ENTRY_OFFSET
    br x17
    .org 0b + TRAMPOLINE_SIZE

// The linker marks a library as protected only if each of its objects has this note.
#define NT_GNU_PROPERTY_TYPE_0 5
#define GNU_PROPERTY_AARCH64_FEATURE_1_AND 0xc0000000
#define PROPERTY_SIZE 4
#define PROPERTIES (PROPERTY_BTI | PROPERTY_PAC | PROPERTY_GCS)

    .section .note.gnu.property, "a", %note
    .p2align POINTER_SHIFT
    .long 2f - 1f, 4f - 2f, NT_GNU_PROPERTY_TYPE_0
1:  .asciz "GNU"
2:  .long GNU_PROPERTY_AARCH64_FEATURE_1_AND, PROPERTY_SIZE, PROPERTIES
    .p2align POINTER_SHIFT
4:

    .section .note.GNU-stack, "", %progbits
