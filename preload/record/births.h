// Each object's size, the stack at which it was made, and whether it is traced. They are kept
// beside the heap, so that a snapshot knows them after the ring has lost the object's first event.
//
// Each shadow cell (shadow.h) has a 32-bit birth word. That of an object's own cell holds the
// fields below. An object of over 16 bytes also covers the next cell, whose birth word holds its
// size. The thread that makes the object writes them under its lock, before any other thread can
// have it.
#ifndef ARCTRACE_RECORD_BIRTHS_H
#define ARCTRACE_RECORD_BIRTHS_H

#include "preload/record/shadow.h"

struct birth {
    size_t size;    // at least 8
    uint32_t stack; // or 0 if this file has none for it
    bool is_traced; // by its class at birth; key-value observing changes the class later
};

enum {
    BIRTH_SIZE_MASK = 3,   // 0 if the second word has the size, or else the size in words
    BIRTH_FORKS_SHIFT = 2, // `births_forks` when it was made
    BIRTH_FORKS_MASK = 15,
    BIRTH_TRACED = 1 << 6,
    BIRTH_STACK_SHIFT = 7,
};

// How many forks lie behind this process, modulo 16. Each child has a new file, in which the stack
// id of an inherited object means nothing. Comparing this count saves clearing every word in the
// child.
extern INTERNAL unsigned births_forks;

// NULL if no object has ever been near the address.
ALWAYS_INLINE uint32_t *birth_words(const void *object) {
    shadow_cell *cell = shadow_find((uintptr_t)object);
    size_t index = ((uintptr_t)object >> SHADOW_GRAIN_BITS) % SHADOW_REGION_CELLS;
    return LIKELY(cell) ? (uint32_t *)(cell - index + SHADOW_REGION_CELLS) + index : NULL;
}

ALWAYS_INLINE void birth_set(const void *object, struct birth birth) {
    uint32_t *words = birth_words(object);
    if (UNLIKELY(!words))
        return;
    uint32_t first = births_forks << BIRTH_FORKS_SHIFT | (birth.is_traced ? BIRTH_TRACED : 0);
    if (LIKELY(birth.stack <= UINT32_MAX >> BIRTH_STACK_SHIFT))
        first |= birth.stack << BIRTH_STACK_SHIFT;
    if (birth.size > 1 << SHADOW_GRAIN_BITS)
        words[1] = birth.size < UINT32_MAX ? (uint32_t)birth.size : UINT32_MAX;
    else
        first |= birth.size > sizeof(void *) ? 2 : 1; // words
    words[0] = first;
}

// For an object that the shadow knows.
struct birth birth_of(const void *object);

// In the child of a fork.
void births_reset_in_child(void);

#endif
