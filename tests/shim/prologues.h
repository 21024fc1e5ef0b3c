// Functions for detour_test.c, which the folder of each processor writes in assembly.
#ifndef ARCTRACE_TESTS_SHIM_PROLOGUES_H
#define ARCTRACE_TESTS_SHIM_PROLOGUES_H

#define FUNCTION(name, code)                                                                       \
    __asm__(".pushsection .text\n.p2align 4\n.globl " #name "\n.type " #name ", @function\n" #name \
            ":\n" code "\n.size " #name ", . - " #name "\n.p2align 4\n.popsection")

// Each takes a long and returns one. Both lists end with NULL, and there is also an `untouched`,
// which adds 1.
extern const char *const movable_functions[];
extern const char *const refused_functions[][2]; // with a part of the reason

#endif
