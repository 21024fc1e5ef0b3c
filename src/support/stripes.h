// Lock striping. A table keyed by address is split into stripes, each with a lock of its own, so
// that threads which work on different objects seldom wait for each other.
#ifndef ARCRT_SUPPORT_STRIPES_H
#define ARCRT_SUPPORT_STRIPES_H

#include "support/compiler.h"

#include <stdint.h>

enum { STRIPE_BITS = 6, STRIPE_COUNT = 1 << STRIPE_BITS };

// Fibonacci hashing: the multiplier is 2^64 divided by the golden ratio. Only the top bits of the
// result are well mixed.
enum { HASH_BITS = 64 };
#define HASH_MULTIPLIER UINT64_C(0x9e3779b97f4a7c15)

ALWAYS_INLINE uint64_t hash_address(const void *address) {
    return (uintptr_t)address * HASH_MULTIPLIER;
}

ALWAYS_INLINE size_t stripe_of(const void *address) {
    return hash_address(address) >> (HASH_BITS - STRIPE_BITS);
}

#endif
