#include "viewer/support/memory.h"

#include <stdalign.h>
#include <stdarg.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>

// Chunks start small, because many arenas hold no more than a sentence.
enum { FIRST_CHUNK_SIZE = 512, LARGEST_CHUNK_SIZE = 64 * 1024 };

enum { LEAST_ARRAY_GROWTH = 4 }; // in items

struct arena_chunk {
    struct arena_chunk *older;
    size_t used;
    size_t size;
    alignas(uint64_t) char bytes[];
};

void die_out_of_memory(void) {
    die("out of memory");
}

static void *checked(void *memory) {
    if (!memory)
        die_out_of_memory();
    return memory;
}

void *xmalloc(size_t size) {
    return checked(malloc(size ? size : 1));
}

void *xcalloc(size_t count, size_t size) {
    return checked(calloc(count ? count : 1, size ? size : 1));
}

void *xreallocarray(void *items, size_t count, size_t size) {
    return checked(reallocarray(items, count ? count : 1, size ? size : 1));
}

char *xstrdup(const char *text) {
    return checked(strdup(text));
}

char *xstrndup(const char *text, size_t size) {
    return checked(strndup(text, size));
}

char *xasprintf(const char *format, ...) {
    char *text;
    va_list values;
    va_start(values, format);
    int size = vasprintf(&text, format, values);
    va_end(values);
    return checked(size < 0 ? NULL : text);
}

void *array_reserve(void *items, size_t *capacity, size_t needed, size_t size) {
    if (items && needed <= *capacity)
        return items;
    size_t grown = *capacity + *capacity / 2 + LEAST_ARRAY_GROWTH;
    *capacity = grown > needed ? grown : needed;
    return xreallocarray(items, *capacity, size);
}

void *arena_alloc(struct arena *arena, size_t size) {
    if (size > PTRDIFF_MAX)
        die_out_of_memory();
    size = (size + alignof(uint64_t) - 1) & ~(alignof(uint64_t) - 1);
    struct arena_chunk *chunk = arena->newest;
    if (!chunk || size > chunk->size - chunk->used) {
        size_t room = chunk ? 2 * chunk->size : FIRST_CHUNK_SIZE;
        room = room < LARGEST_CHUNK_SIZE ? room : LARGEST_CHUNK_SIZE;
        room = room > size ? room : size;
        chunk = xcalloc(1, sizeof *chunk + room);
        chunk->older = arena->newest;
        chunk->size = room;
        arena->newest = chunk;
    }
    void *memory = chunk->bytes + chunk->used;
    chunk->used += size;
    return memory;
}

void *arena_copy(struct arena *arena, const void *bytes, size_t size) {
    void *copy = arena_alloc(arena, size + 1);
    return size ? memcpy(copy, bytes, size) : copy;
}

void arena_adopt(struct arena *arena, struct arena *from) {
    struct arena_chunk **end = &from->newest;
    while (*end)
        end = &(*end)->older;
    *end = arena->newest;
    arena->newest = from->newest;
    from->newest = NULL;
}

void arena_release(struct arena *arena) {
    while (arena->newest) {
        struct arena_chunk *chunk = arena->newest;
        arena->newest = chunk->older;
        free(chunk);
    }
}
