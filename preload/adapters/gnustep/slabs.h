// Memory for small objects while zombies are on.
//
// Quarantine defeats malloc: every object takes memory that is new or long cold, and the zombies
// break up the heap that the program's buffers share. On Debian's plparse that cost more than all
// the recording. Here objects lie packed by size in huge pages, and a freed one is only put on a
// list.
//
// Each lane allocates from its own slabs and lists, with no lock. New slabs, and the lists that a
// thread has no use for, pass through the recorder's lock. Memory is never given back to the
// kernel.
#ifndef ARCTRACE_ADAPTERS_GNUSTEP_SLABS_H
#define ARCTRACE_ADAPTERS_GNUSTEP_SLABS_H

#include "preload/support/compiler.h"

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum { SLAB_BYTES = 32 << 10 };

extern INTERNAL struct slab_space {
    uintptr_t start;
    size_t size;
} slab_space;

// False where the program's own allocator must see the objects, or address space is limited.
bool slabs_start(void);

// NULL if the size is too large or the space is used up: malloc is then the place.
void *slab_allocate(size_t size);
void slab_free(void *memory);

ALWAYS_INLINE bool slab_owns(const void *memory) {
    return (uintptr_t)memory - slab_space.start < slab_space.size;
}

// A slab begins with the size of its pieces.
ALWAYS_INLINE size_t slab_size(const void *memory) {
    return *(const size_t *)((uintptr_t)memory & ~(uintptr_t)(SLAB_BYTES - 1));
}

#endif
