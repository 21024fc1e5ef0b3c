// Reads the layout of glibc's malloc, without calling it.
//
// A heap is a run of chunks. Each begins with two words, of which the second is its size; the
// program's block follows, and may use the first word of the next chunk as well. A large block is a
// mapping of its own with the same two words in front.
#ifndef ARCTRACE_OS_GLIBC_HEAP_H
#define ARCTRACE_OS_GLIBC_HEAP_H

#include "preload/os/memory.h"

enum { CHUNK_HEADER_BYTES = 16, CHUNK_ALIGNMENT = 16 };

// Calls malloc, so it is for start-up.
void glibc_heap_start(void);

// False under a sanitizer, a heap profiler, Valgrind or another allocator.
bool malloc_is_glibcs(void);

// These read within `memory`, which must all be readable.

// Whether it begins with the header of a heap other than the main one.
bool glibc_starts_arena_heap(struct address_range memory);

// The chunks of the heap that begins there, or an empty range if none does or they do not add up,
// as when a thread is in the middle of malloc. `is_main` is for the heap that brk extends.
struct address_range glibc_heap_at(struct address_range memory, bool is_main);
// The size of the mapping that a large block has there, or 0.
size_t glibc_mapped_chunk_at(struct address_range memory);

static inline size_t chunk_size(uintptr_t chunk) {
    return ((const size_t *)chunk)[1] & ~(size_t)(CHUNK_ALIGNMENT - 1);
}

// Whether a chunk of a heap holds a block of the program's.
bool chunk_is_in_use(uintptr_t chunk, uintptr_t heap_end);

#endif
