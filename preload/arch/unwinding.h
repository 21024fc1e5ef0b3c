// How libunwind is used on each processor.
//
// ARCH_UNWIND_LIBRARY        the build of it to load
// ARCH_UNWIND_FRAME_POINTER  its number for that register, which is also DWARF's
// ARCH_UNWIND_SAVED          its numbers for the registers that a call preserves
// ARCH_UNWIND_ASKS_FOR_ALL   whether it reads even unwind tables through the memory accessor
#ifndef ARCTRACE_ARCH_UNWINDING_H
#define ARCTRACE_ARCH_UNWINDING_H

#if defined(__x86_64__)
#include "preload/arch/x86_64/unwinding.h"
#elif defined(__aarch64__)
#include "preload/arch/aarch64/unwinding.h"
#endif

// Called once, before the first step. It may replace any accessor but the one for memory.
// `flush_cache` makes libunwind forget its rules, and may be called by arch_table_word().
void arch_adapt_libunwind(unw_accessors_t *accessors, void (*flush_cache)(void));

// What libunwind is to see of a word that it reads from an unwind table.
unw_word_t arch_table_word(unw_word_t address, unw_word_t word);

#endif
