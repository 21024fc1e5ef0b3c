// Allocation that never returns NULL: running out of memory ends the command with a clear error.
#ifndef ARCTRACE_VIEWER_SUPPORT_MEMORY_H
#define ARCTRACE_VIEWER_SUPPORT_MEMORY_H

#include "viewer/support/error.h"

#include <stddef.h>
#include <stdlib.h>
#include <string.h>

#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))

_Noreturn void die_out_of_memory(void);

__attribute__((returns_nonnull)) void *xmalloc(size_t size);
__attribute__((returns_nonnull)) void *xcalloc(size_t count, size_t size);
__attribute__((returns_nonnull)) void *xreallocarray(void *items, size_t count, size_t size);
__attribute__((returns_nonnull)) char *xstrdup(const char *text);
__attribute__((returns_nonnull)) char *xstrndup(const char *text, size_t size);
__attribute__((returns_nonnull)) char *xasprintf(const char *format, ...) PRINTF_LIKE(1);

// Returns `items`, moved if need be, with room for `needed` items. New room is not cleared.
__attribute__((returns_nonnull)) void *array_reserve(void *items, size_t *capacity, size_t needed,
                                                     size_t size);

// A growing array. All zeros is an empty one; free(array.items) releases it.
#define ARRAY(type)      \
    struct {             \
        type *items;     \
        size_t count;    \
        size_t capacity; \
    }

// The value may be a compound literal. It must not refer to the array's own items.
#define ARRAY_PUSH(array, ...)                                                              \
    ((array)->items = array_reserve((array)->items, &(array)->capacity, (array)->count + 1, \
                                    sizeof(__typeof__(*(array)->items))),                   \
     (array)->items[(array)->count] = (__VA_ARGS__), (void)(array)->count++)

// Keeps the order of the other items.
#define ARRAY_REMOVE(array, index)                                \
    memmove(&(array)->items[index], &(array)->items[(index) + 1], \
            (--(array)->count - (index)) * sizeof *(array)->items)

// Many small allocations that are released together. All zeros is an empty arena.
struct arena {
    struct arena_chunk *newest;
};

// The memory is cleared.
__attribute__((returns_nonnull)) void *arena_alloc(struct arena *arena, size_t size);
// The copy is followed by a NUL.
__attribute__((returns_nonnull)) void *arena_copy(struct arena *arena, const void *bytes,
                                                  size_t size);
// Makes all that is in `from` part of `arena`, and leaves `from` empty.
void arena_adopt(struct arena *arena, struct arena *from);
void arena_release(struct arena *arena);

#endif
