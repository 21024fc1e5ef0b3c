// x86-64's side of arch/unwinding.h. The build for a process's own stack is the faster one.
#ifndef ARCTRACE_ARCH_X86_64_UNWINDING_H
#define ARCTRACE_ARCH_X86_64_UNWINDING_H

#define UNW_LOCAL_ONLY
#include <libunwind.h>

#define ARCH_UNWIND_LIBRARY "libunwind.so.8"
#define ARCH_UNWIND_SAVED \
    UNW_X86_64_RBX, UNW_X86_64_RBP, UNW_X86_64_R12, UNW_X86_64_R13, UNW_X86_64_R14, UNW_X86_64_R15

enum { ARCH_UNWIND_FRAME_POINTER = UNW_X86_64_RBP, ARCH_UNWIND_ASKS_FOR_ALL = 0 };

#endif
