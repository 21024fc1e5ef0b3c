#include "tests/shim/prologues.h"

#include <stddef.h>

__asm__(".pushsection .data\n.p2align 3\nseven: .quad 7\n.popsection");

FUNCTION(plain, "stp x29, x30, [sp, #-16]!; add x0, x0, #1; ldp x29, x30, [sp], #16; ret");
FUNCTION(marked, "hint #34; add x0, x0, #2; ret");          // bti c
FUNCTION(signs, "hint #25; add x0, x0, #3; hint #29; ret"); // paciasp, autiasp
FUNCTION(reads_a_global, "adrp x1, seven; ldr x1, [x1, #:lo12:seven]; add x0, x0, x1; ret");
FUNCTION(takes_an_address, "1: adr x1, 1b - 3; add x0, x0, x1; ret");
FUNCTION(compares, "cbz x0, 1f; mov x0, #10; ret; 1: mov x0, #20; ret");
FUNCTION(tests_a_bit, "tbnz x0, #0, 1f; mov x0, #10; ret; .skip 200; 1: mov x0, #20; ret");
FUNCTION(branches, "b.al 1f; brk #0; 1: add x0, x0, #4; ret");
FUNCTION(jumps_backwards, "b .Lplus_five");
__asm__(".pushsection .text.startup\n.Lplus_five: add x0, x0, #5; ret\n.popsection");
FUNCTION(is_short, "ret");

FUNCTION(loops, "1: subs x0, x0, #1; b.gt 1b; ret");
FUNCTION(calls_indirectly, "blr x1; ret");
FUNCTION(has_a_breakpoint, "brk #0; add x0, x0, #1; ret");
FUNCTION(loads_a_literal, "ldr x0, 1f; ret; 1: .quad 7");
FUNCTION(untouched, "add x0, x0, #1; ret");

const char *const movable_functions[] = {
    "plain",    "marked",      "signs",    "reads_a_global",  "takes_an_address",
    "compares", "tests_a_bit", "branches", "jumps_backwards", "is_short",
    NULL};

const char *const refused_functions[][2] = {
    {"loops", "jumps back"},
    {"calls_indirectly", "cannot be moved"},
    {"has_a_breakpoint", "cannot be moved"},
    {"loads_a_literal", "cannot be moved"},
    {"untouched", "merged"},
    {NULL, NULL},
};
