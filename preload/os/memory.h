// Memory straight from the kernel. The shim records inside signal handlers and under other
// people's locks, where malloc is not safe.
#ifndef ARCTRACE_OS_MEMORY_H
#define ARCTRACE_OS_MEMORY_H

#include "preload/support/compiler.h"

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <unistd.h>

static inline size_t page_bytes(void) {
    return (size_t)getpagesize();
}

// The start of the piece of MIN_PAGE_BYTES that an address lies in.
static inline uintptr_t page_of(uintptr_t address) {
    return address - address % MIN_PAGE_BYTES;
}

// The top of the main thread's stack.
extern void *libc_stack_end __asm__("__libc_stack_end");

// Zeroed pages that take no room until they are touched, or NULL.
void *pages_map(size_t size);
void *pages_map_aligned(size_t size, size_t alignment);

// Zeroed memory for good, aligned to a cache line, which will soon all be touched. While they fit,
// such pieces share one huge page: its single fault costs as much as forty small ones. It needs
// the recorder's lock, as arenas therefore do.
void *dense_allocate(size_t size);

// The same as pages_map() for a user that unmaps them before the program goes on.
void *scratch_map(size_t size);

struct address_range {
    uintptr_t start;
    uintptr_t end;
};

// All that the shim has mapped to keep, in no order. Some entries are empty.
const struct address_range *pages_own_ranges(size_t *count);

// For memory that will all be touched: one fault then does the work of 512.
void pages_prefer_huge(void *start, size_t size);

// Hands out zeroed memory that is never given back.
struct arena {
    uint8_t *next;
    uint8_t *end;
    size_t allocated;
    bool holds_heap_pointers; // LeakSanitizer, if the program has it, is told to look here
};

// Sizes that are all multiples of the cache line give addresses that are too. NULL if out of
// memory.
void *arena_allocate(struct arena *arena, size_t size);

// An empty string for NULL, or if out of memory.
const char *arena_copy_string(struct arena *arena, const char *text);

// A growing array of bytes. After a failure to grow it takes nothing more until it is cleared.
struct buffer {
    uint8_t *data;
    size_t size;
    size_t capacity;
    bool failed;
    bool is_scratch; // it will be given to buffer_unmap()
};

void buffer_append(struct buffer *buffer, const void *bytes, size_t size);
void buffer_unmap(struct buffer *buffer);

static inline void buffer_clear(struct buffer *buffer) {
    buffer->size = 0;
    buffer->failed = false;
}

#endif
