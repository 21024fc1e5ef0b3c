// objc_msgSend and its kin, for x86-64. A send leaves every argument register as it found it (%rax
// too, which counts a variadic call's vector arguments), and so has only %r10 and %r11 to work in.
// dispatch/cache.h describes the cache. Every load acquires on this processor.
#include "arch/x86_64/numbers.h"
#include "arch/functions.inc"
#include "arch/layout.h"

#include <cet.h>

.macro LANDING_PAD
    _CET_ENDBR
.endm

// The result of a message to nil, for each way of returning one.
.macro ZERO_plain
    xor %eax, %eax
    xor %edx, %edx
    xorps %xmm0, %xmm0
    xorps %xmm1, %xmm1
.endm

.macro ZERO_fpret
    fldz
.endm

.macro ZERO_stret // the caller, which knows the size, clears the memory
    mov %rdi, %rax
.endm

// C code may clear the upper parts of the vector registers, so they are saved at full width.
#define YMM_WIDTH 32
#define ZMM_WIDTH 64
#define VECTOR_ARGUMENTS 8
#define VECTOR_AREA (VECTOR_ARGUMENTS * ZMM_WIDTH)

.macro SAVE_VECTORS move, prefix
    .irp n, 0, 1, 2, 3, 4, 5, 6, 7
    \move %\prefix\()\n, (\n * ZMM_WIDTH)(%rsp)
    .endr
.endm

.macro RESTORE_VECTORS move, prefix
    .irp n, 0, 1, 2, 3, 4, 5, 6, 7
    \move (\n * ZMM_WIDTH)(%rsp), %\prefix\()\n
    .endr
.endm

// Where CALL_LOOKUP saves the first two arguments, from %rbp.
#define SAVED_RDI -8
#define SAVED_RSI -16

// Saves the arguments, calls `lookup` with the address of the saved receiver, and jumps to the
// function that it returns. `receiver_offset` is one of the two above. %rax is pushed twice to
// keep the stack aligned.
.macro CALL_LOOKUP lookup, kind, receiver_offset, selector
    push %rbp
    .cfi_adjust_cfa_offset POINTER_SIZE
    .cfi_rel_offset %rbp, 0
    mov %rsp, %rbp
    .cfi_def_cfa_register %rbp
    .irp register, rdi, rsi, rdx, rcx, r8, r9, rax, rax
    push %\register
    .endr
    sub $VECTOR_AREA, %rsp
    cmpb $(YMM_WIDTH), vector_width(%rip)
    ja 1f
    je 2f
    SAVE_VECTORS movups, xmm
    jmp 3f
1:  SAVE_VECTORS vmovups, zmm
    vzeroupper
    jmp 3f
2:  SAVE_VECTORS vmovups, ymm
    vzeroupper

3:  mov \selector, %rsi
    lea \receiver_offset(%rbp), %rdi
    call \lookup
    mov %rax, %r11

    cmpb $(YMM_WIDTH), vector_width(%rip)
    ja 1f
    je 2f
    RESTORE_VECTORS movups, xmm
    jmp 3f
1:  RESTORE_VECTORS vmovups, zmm
    jmp 3f
2:  RESTORE_VECTORS vmovups, ymm

3:  add $VECTOR_AREA, %rsp
    .irp register, rax, rax, r9, r8, rcx, rdx, rsi, rdi
    pop %\register
    .endr
    pop %rbp
    .cfi_def_cfa %rsp, POINTER_SIZE
    .cfi_restore %rbp
    test %r11, %r11
    jz 4f
    jmp *%r11
4:  ZERO_\kind
    ret
.endm

// A slot that has no method leads to objc_msgSend_uncached, which must learn what kind of send it
// serves. A plain one leaves the slot's index in %r11, and the others put a larger number there.
#define KIND_FPRET CACHE_PAGE_SLOTS
#define KIND_STRET (CACHE_PAGE_SLOTS + 1)

.macro MESSAGE_SEND name, kind, receiver, receiver_byte, selector, kind_number
BEGIN \name, CACHE_LINE_ALIGNMENT
    test $TAG_MASK, \receiver_byte
    jnz .Ltagged\@
    test \receiver, \receiver
    jz .Lnil\@
    movabs $ISA_CLASS_MASK, %r10
    and (\receiver), %r10
.Lfind\@:
    mov CLASS_CACHE_OFFSET(%r10), %r10
    mov (\selector), %r11d
    cmp (%r10), %r11d
    jae .Lmiss\@
    mov CACHE_PAGES_OFFSET(%r10, %r11, POINTER_SIZE), %r10
    movzbl (SELECTOR_SLOT_SHIFT / BYTE_BITS)(\selector), %r11d
    mov (%r10, %r11, POINTER_SIZE), %r10
    .ifnb \kind_number
    mov $\kind_number, %r11d
    .endif
    jmp *(%r10)

.Lnil\@:
    ZERO_\kind
    ret

.Lmiss\@:
    jmp .Luncached_\kind

.Ltagged\@:
    mov \receiver, %r11
    and $TAG_MASK, %r11d
    lea tagged_classes(%rip), %r10
    mov (%r10, %r11, POINTER_SIZE), %r10
    test %r10, %r10
    jnz .Lfind\@
    jmp .Lmiss\@
END \name
.endm

    .text

MESSAGE_SEND objc_msgSend, plain, %rdi, %dil, %rsi
MESSAGE_SEND objc_msgSend_fpret, fpret, %rdi, %dil, %rsi, KIND_FPRET
MESSAGE_SEND objc_msgSend_stret, stret, %rsi, %sil, %rdx, KIND_STRET

BEGIN_HIDDEN objc_msgSend_uncached
    cmp $KIND_FPRET, %r11d
    je .Luncached_fpret
    ja .Luncached_stret
.Luncached_plain:
    CALL_LOOKUP lookup_for_send, plain, SAVED_RDI, %rsi
.Luncached_fpret:
    CALL_LOOKUP lookup_for_send, fpret, SAVED_RDI, %rsi
.Luncached_stret:
    CALL_LOOKUP lookup_for_send, stret, SAVED_RSI, %rdx
END objc_msgSend_uncached

BEGIN objc_msgSendSuper
    CALL_LOOKUP lookup_for_super, plain, SAVED_RDI, %rsi
END objc_msgSendSuper

BEGIN objc_msgSendSuper_stret
    CALL_LOOKUP lookup_for_super_stret, stret, SAVED_RSI, %rdx
END objc_msgSendSuper_stret

BEGIN _objc_msgForward
    CALL_LOOKUP lookup_for_forwarding, plain, SAVED_RDI, %rsi
END _objc_msgForward

BEGIN _objc_msgForward_stret
    CALL_LOOKUP lookup_for_forwarding, stret, SAVED_RSI, %rdx
END _objc_msgForward_stret

BEGIN_HIDDEN return_zero
    ZERO_plain
    ret
END return_zero

BEGIN_HIDDEN return_zero_fpret
    ZERO_fpret
    ret
END return_zero_fpret

// A block's trampoline comes here with the block in %r10. (self, _cmd) becomes (block, self).
BEGIN_HIDDEN invoke_block_as_method
    mov %rdi, %rsi
    mov %r10, %rdi
    jmp *BLOCK_INVOKE_OFFSET(%r10)
END invoke_block_as_method

BEGIN_HIDDEN invoke_block_as_method_stret
    mov %rsi, %rdx
    mov %r10, %rsi
    jmp *BLOCK_INVOKE_OFFSET(%r10)
END invoke_block_as_method_stret

    .section .rodata
    .globl block_trampoline
    .hidden block_trampoline
block_trampoline:
0:  endbr64
    mov 0b + ARCH_LARGEST_PAGE(%rip), %r10
    jmp *0b + ARCH_LARGEST_PAGE + TRAMPOLINE_ENTRY_OFFSET(%rip)
    .org 0b + TRAMPOLINE_SIZE

    .bss
    .globl vector_width
    .hidden vector_width
vector_width:
    .zero 1

    .section .note.GNU-stack, "", @progbits
