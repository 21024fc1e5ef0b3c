// libunwind reads x86-64's tables as they are.
#include "preload/arch/unwinding.h"

void arch_adapt_libunwind(unw_accessors_t *accessors, void (*flush_cache)(void)) {
    (void)accessors;
    (void)flush_cache;
}

unw_word_t arch_table_word(unw_word_t address, unw_word_t word) {
    (void)address;
    return word;
}
