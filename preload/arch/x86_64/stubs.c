#include "preload/arch/arch.h"

__asm__(".text\n"
        ".globl call_on_stack\n"
        ".hidden call_on_stack\n"
        ".type call_on_stack, @function\n"
        "call_on_stack:\n"
        ".cfi_startproc\n"
        "pushq %rbp\n"
        ".cfi_def_cfa_offset 16\n"
        ".cfi_offset %rbp, -16\n"
        "movq %rsp, %rbp\n"
        ".cfi_def_cfa_register %rbp\n"
        "movq %rdx, %rsp\n"
        "xchgq %rdi, %rsi\n"
        "callq *%rsi\n"
        "leave\n"
        ".cfi_def_cfa %rsp, 8\n"
        "ret\n"
        ".cfi_endproc\n"
        ".size call_on_stack, . - call_on_stack\n");

// Unwinders know a signal's frame by these very instructions, and look at the byte before them
// first, which must belong to no function.
INTERNAL void return_from_signal(void);
__asm__(".text\n"
        "nop\n"
        "return_from_signal:\n"
        "movq $15, %rax\n" // rt_sigreturn
        "syscall\n");

void (*const arch_signal_restorer)(void) = return_from_signal;
