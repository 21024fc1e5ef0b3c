// Rules out quickly most words that cannot lead to an object or a block from malloc. Nearly all of
// a library's words are such: they are numbers, or point to its own code and strings.
//
// It has a bit for each 64 KB. Addresses that are 16 GB apart share one, which only costs time.
#ifndef ARCTRACE_SNAPSHOT_ADDRESS_FILTER_H
#define ARCTRACE_SNAPSHOT_ADDRESS_FILTER_H

#include "format/numbers.h"
#include "preload/os/memory.h"

#include <string.h>

enum { FILTER_GRAIN_BITS = 16, FILTER_GRAINS = 1 << 18 };

struct address_filter {
    uint64_t bits[FILTER_GRAINS / WORD_BITS];
};

static inline void address_filter_add(struct address_filter *filter, struct address_range range) {
    uintptr_t first = range.start >> FILTER_GRAIN_BITS;
    uintptr_t last = (range.end - 1) >> FILTER_GRAIN_BITS;
    if (last - first >= FILTER_GRAINS) {
        memset(filter->bits, UINT8_MAX, sizeof filter->bits);
        return;
    }
    for (uintptr_t grain = first; grain <= last; grain++)
        filter->bits[grain % FILTER_GRAINS / WORD_BITS] |= UINT64_C(1) << grain % WORD_BITS;
}

ALWAYS_INLINE bool address_filter_may_have(const struct address_filter *filter, uintptr_t address) {
    uintptr_t grain = address >> FILTER_GRAIN_BITS;
    return filter->bits[grain % FILTER_GRAINS / WORD_BITS] >> grain % WORD_BITS & 1;
}

#endif
