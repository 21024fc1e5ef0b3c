#include "tests/shim/prologues.h"

#include <stddef.h>

__asm__(".pushsection .data\nseven: .quad 7\n.popsection");

FUNCTION(plain, "push %rbp; mov %rsp, %rbp; lea 1(%rdi), %rax; pop %rbp; ret");
FUNCTION(marked, "endbr64; lea 2(%rdi), %rax; nop; ret");
FUNCTION(reads_a_global, "mov seven(%rip), %rax; add %rdi, %rax; ret");
FUNCTION(compares_a_global, "cmpq $7, seven(%rip); sete %al; movzbl %al, %eax; ret");
FUNCTION(branches, "test %edi, %edi; jz 1f; mov $10, %eax; ret; 1: mov $20, %eax; ret");
FUNCTION(branches_far, "test %edi, %edi; jz 1f; mov $10, %eax; ret; .skip 200, 0x90;"
                       "1: mov $20, %eax; ret");
// Its result is how far its callee's return address is from its own start.
FUNCTION(calls, "2: push %rax; call 1f; pop %rcx; lea 2b(%rip), %rcx; sub %rcx, %rax; ret;"
                "1: mov (%rsp), %rax; ret");
FUNCTION(jumps, "jmp 1f; ud2; ud2; 1: lea 3(%rdi), %rax; ret");
FUNCTION(is_short, "mov %edi, %eax; ret");

FUNCTION(loops, "xor %eax, %eax; 1: inc %eax; dec %edi; jg 1b; ret");
FUNCTION(calls_indirectly, "push %rax; call *%rsi; pop %rcx; ret");
FUNCTION(has_a_breakpoint, "int3; nop; lea 1(%rdi), %rax; ret");
FUNCTION(is_not_padded, "ret; mov %edi, %eax; inc %eax; ret");
__asm__(".size is_not_padded, 1"); // the rest is another function's
FUNCTION(untouched, "lea 1(%rdi), %rax; nop; ret");

const char *const movable_functions[] = {
    "plain",        "marked", "reads_a_global", "compares_a_global", "branches",
    "branches_far", "calls",  "jumps",          "is_short",          NULL};

const char *const refused_functions[][2] = {
    {"loops", "jumps back"},
    {"calls_indirectly", "cannot be moved"},
    {"has_a_breakpoint", "cannot be moved"},
    {"is_not_padded", "too short"},
    {"untouched", "merged"},
    {NULL, NULL},
};
