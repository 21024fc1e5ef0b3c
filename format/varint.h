// Unsigned LEB128, and the zigzag mapping that keeps small differences short.
#ifndef ARCTRACE_FORMAT_VARINT_H
#define ARCTRACE_FORMAT_VARINT_H

#include "format/numbers.h"

#include <stddef.h>
#include <stdint.h>

// Each byte has VARINT_BITS of the number, lowest first, and VARINT_MORE unless it is the last.
enum { VARINT_BITS = 7, VARINT_MORE = 1 << VARINT_BITS, VARINT_MAX_SIZE = 10 };

static inline uint8_t *varint_put(uint8_t *out, uint64_t value) {
    for (; value >= VARINT_MORE; value >>= VARINT_BITS)
        *out++ = (uint8_t)(value | VARINT_MORE);
    *out++ = (uint8_t)value;
    return out;
}

// Returns the position after the number, or NULL if it does not end before `end`.
static inline const uint8_t *varint_get(const uint8_t *in, const uint8_t *end, uint64_t *value) {
    if (__builtin_expect(in < end && *in < VARINT_MORE, 1)) {
        *value = *in;
        return in + 1;
    }
    uint64_t result = 0;
    for (unsigned shift = 0; in < end && shift < WORD_BITS; shift += VARINT_BITS) {
        uint8_t byte = *in++;
        result |= (uint64_t)(byte & (VARINT_MORE - 1)) << shift;
        if (byte < VARINT_MORE) {
            *value = result;
            return in;
        }
    }
    return NULL;
}

// 0, -1, 1, -2, 2... become 0, 1, 2, 3, 4...
static inline uint64_t zigzag_encode(uint64_t difference) {
    return difference << 1 ^ (0 - (difference >> (WORD_BITS - 1)));
}

static inline uint64_t zigzag_decode(uint64_t code) {
    return code >> 1 ^ (0 - (code & 1));
}

#endif
