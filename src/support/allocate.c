#include "support/allocate.h"

#include "support/compiler.h"
#include "support/diagnostics.h"

#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

enum { ARENA_CHUNK_SIZE = 64 * 1024 };

static void *checked(void *memory, size_t size) {
    if (!memory)
        fatal("out of memory: the runtime needs %zu bytes more", size);
    return memory;
}

void *allocate(size_t size) {
    return checked(calloc(1, size), size);
}

void *reallocate(void *memory, size_t size) {
    return checked(realloc(memory, size), size);
}

char *copy_string(const char *string) {
    return string ? checked(strdup(string), strlen(string)) : NULL;
}

void *allocate_list(size_t length, size_t item_size, unsigned *count) {
    if (count)
        *count = length;
    return length ? allocate((length + 1) * item_size) : NULL;
}

void *allocate_pages(size_t size) {
    void *pages = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    return checked(pages == MAP_FAILED ? NULL : pages, size);
}

void *arena_allocate(struct arena *arena, size_t size) {
    size = round_up(size, sizeof(void *));
    if (size > arena->left) {
        size_t chunk_size = round_up(size, ARENA_CHUNK_SIZE);
        *arena = (struct arena){allocate_pages(chunk_size), chunk_size};
    }
    void *memory = arena->next;
    arena->next += size;
    arena->left -= size;
    return memory;
}
