// aarch64's side of arch/unwinding.h. The build for a process's own stack reads it with no check
// there, and would crash on a damaged one. The general build makes every read through an accessor.
#ifndef ARCTRACE_ARCH_AARCH64_UNWINDING_H
#define ARCTRACE_ARCH_AARCH64_UNWINDING_H

#include <libunwind.h>

#define ARCH_UNWIND_LIBRARY "libunwind-aarch64.so.8"
#define ARCH_UNWIND_SAVED                                                                    \
    UNW_AARCH64_X19, UNW_AARCH64_X20, UNW_AARCH64_X21, UNW_AARCH64_X22, UNW_AARCH64_X23,     \
        UNW_AARCH64_X24, UNW_AARCH64_X25, UNW_AARCH64_X26, UNW_AARCH64_X27, UNW_AARCH64_X28, \
        UNW_AARCH64_X29

enum { ARCH_UNWIND_FRAME_POINTER = UNW_AARCH64_X29, ARCH_UNWIND_ASKS_FOR_ALL = 1 };

#endif
