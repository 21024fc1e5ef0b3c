// Arithmetic that the format, the shim and the viewer share.
#ifndef ARCTRACE_FORMAT_NUMBERS_H
#define ARCTRACE_FORMAT_NUMBERS_H

#include <ctype.h>
#include <stdint.h>
#include <string.h>

enum { WORD_BITS = 64, HALF_WORD_BITS = WORD_BITS / 2 };
enum { DECIMAL = 10, HEXADECIMAL = 16 }; // bases, as for strtoul()
enum { PERCENT = 100 };
enum { KIB_BITS = 10, KIB = 1 << KIB_BITS, MIB = KIB * KIB };
enum { MS_PER_SECOND = 1000, NS_PER_MS = 1000 * 1000, NS_PER_SECOND = MS_PER_SECOND * NS_PER_MS };

static inline uint64_t join_halves(uint32_t high, uint32_t low) {
    return (uint64_t)high << HALF_WORD_BITS | low;
}

static inline uint32_t high_half(uint64_t word) {
    return (uint32_t)(word >> HALF_WORD_BITS);
}

// How far the letter after a size such as 64M shifts its number. 0 if the letter is no unit.
static inline unsigned size_unit_shift(char letter) {
    static const char units[] = "KMGT";
    const char *unit = letter ? strchr(units, toupper((unsigned char)letter)) : NULL;
    return unit ? KIB_BITS * (unsigned)(unit - units + 1) : 0;
}

#endif
