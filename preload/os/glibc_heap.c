#include "preload/os/glibc_heap.h"

#include "preload/os/rebind.h"
#include "preload/support/compiler.h"

#include <dlfcn.h>
#include <stdlib.h>
#include <string.h>

enum { ARENA_HEAP_ALIGNMENT = 64 << 20 }; // of every heap but the main one

// The low bits of a chunk's size.
enum { PREVIOUS_IN_USE = 1, IS_MAPPED = 2 };

enum {
    // An arena's first heap has the arena's own state before its chunks. The sizes of both headers
    // vary with the version, so the first chunk is looked for just past the smallest.
    HEAP_HEADER_BYTES = 32,
    ARENA_STATE_BYTES = 2176,
    HEADER_SLACK = 96,
};

// The start of any heap but the main one.
struct heap_header {
    uintptr_t arena;
    uintptr_t previous;
    size_t size;
};

static bool is_glibcs;

// A freed block that waits in a thread's cache looks as if it were in use, but for this number in
// its second word. It is random, and malloc wipes it.
static uintptr_t cache_key;

bool malloc_is_glibcs(void) {
    return is_glibcs;
}

// Sanitizers and heap profilers replace malloc, and Valgrind redirects it from a preload of its
// own.
static bool is_malloc_replaced(void) {
    const char *preloads = getenv("LD_PRELOAD");
    return library_symbol(RTLD_DEFAULT, "malloc") !=
               library_symbol(RTLD_DEFAULT, "__libc_malloc") ||
           (preloads && strstr(preloads, "vgpreload"));
}

void glibc_heap_start(void) {
    is_glibcs = !is_malloc_replaced();
    void *block = is_glibcs ? malloc(2 * sizeof cache_key) : NULL;
    if (!block)
        return;
    // Through an integer that the compiler cannot follow, since the block is read after its end.
    volatile uintptr_t address = (uintptr_t)block;
    ((volatile uintptr_t *)address)[1] = 0;
    free(block);
    // NOLINTNEXTLINE(clang-analyzer-unix.Malloc): the block is still in malloc's cache.
    cache_key = ((volatile uintptr_t *)address)[1];
}

// A heap that could grow no further ends with a header of size 0.
static bool chunks_add_up(uintptr_t chunk, uintptr_t end) {
    while (end - chunk > CHUNK_HEADER_BYTES && chunk < end) {
        size_t size = chunk_size(chunk);
        if (size == 0 || size > end - chunk || ((const size_t *)chunk)[1] & IS_MAPPED)
            return false;
        chunk += size;
    }
    return chunk <= end;
}

bool glibc_starts_arena_heap(struct address_range memory) {
    const struct heap_header *header = (const void *)memory.start;
    return memory.start % ARENA_HEAP_ALIGNMENT == 0 && header->size >= MIN_PAGE_BYTES &&
           header->arena % ARENA_HEAP_ALIGNMENT <= HEAP_HEADER_BYTES + HEADER_SLACK;
}

struct address_range glibc_heap_at(struct address_range memory, bool is_main) {
    struct address_range heap = memory;
    if (!is_main) {
        const struct heap_header *header = (const void *)memory.start;
        if (!glibc_starts_arena_heap(memory) || header->size > memory.end - memory.start)
            return (struct address_range){0, 0};
        heap.end = memory.start + header->size;
        heap.start += HEAP_HEADER_BYTES + (header->previous ? 0 : ARENA_STATE_BYTES);
    }
    for (size_t slack = 0; slack <= HEADER_SLACK; slack += CHUNK_ALIGNMENT) {
        uintptr_t first = heap.start + slack;
        if (((const size_t *)first)[1] & PREVIOUS_IN_USE && chunks_add_up(first, heap.end))
            return (struct address_range){first, heap.end};
    }
    return (struct address_range){0, 0};
}

size_t glibc_mapped_chunk_at(struct address_range memory) {
    const size_t *header = (const size_t *)memory.start;
    size_t size = chunk_size(memory.start);
    bool fits = header[0] == 0 && header[1] % MIN_PAGE_BYTES == IS_MAPPED &&
                size <= memory.end - memory.start;
    return fits ? size : 0;
}

bool chunk_is_in_use(uintptr_t chunk, uintptr_t heap_end) {
    uintptr_t next = chunk + chunk_size(chunk);
    const uintptr_t *block = (const uintptr_t *)(chunk + CHUNK_HEADER_BYTES);
    return next + CHUNK_HEADER_BYTES <= heap_end && next > (uintptr_t)block &&
           ((const size_t *)next)[1] & PREVIOUS_IN_USE && (!cache_key || block[1] != cache_key);
}
