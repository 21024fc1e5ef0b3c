// Reads memory that may not be there, without a signal and without a descriptor.
#ifndef ARCTRACE_OS_PEEK_H
#define ARCTRACE_OS_PEEK_H

#include <stdbool.h>
#include <stdint.h>

enum { PEEKER_REMEMBERED_PAGES = 64 };

// Remembers the pages found readable, so it must not outlive one job. Start it zeroed.
struct peeker {
    uintptr_t trusted_start; // a range that the user knows to be readable
    uintptr_t trusted_end;
    uintptr_t readable[PEEKER_REMEMBERED_PAGES];
};

// Both of these may change errno.
bool peek(struct peeker *peeker, uintptr_t address, uintptr_t *word);
bool page_is_readable(uintptr_t page);

// A peeker that trusts the current thread's stack above `frame`, if that is where `frame` is.
struct peeker peeker_for_stack(uintptr_t frame);

static inline uintptr_t peek_or_zero(struct peeker *peeker, uintptr_t address) {
    uintptr_t word = 0;
    peek(peeker, address, &word);
    return word;
}

// For a single word, which is not worth a peeker.
uintptr_t peek_once(uintptr_t address);

#endif
