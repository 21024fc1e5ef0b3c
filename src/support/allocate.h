// Memory for the runtime's own use. It comes zeroed, and running out of it is fatal.
#ifndef ARCRT_SUPPORT_ALLOCATE_H
#define ARCRT_SUPPORT_ALLOCATE_H

#include <stddef.h>

void *allocate(size_t size);
void *reallocate(void *memory, size_t size); // what it adds is not zeroed
char *copy_string(const char *string);       // NULL for NULL

// A list for a public `copy` function to return: room for `length` items and a terminator, or NULL
// if there are none. Stores the length in *count, unless that is NULL.
void *allocate_list(size_t length, size_t item_size, unsigned *count);

// From mmap, so that a signal handler may ask for it.
void *allocate_pages(size_t size);

// Memory that is never given back, from allocate_pages(). The owner of an arena locks it.
struct arena {
    char *next;
    size_t left;
};

void *arena_allocate(struct arena *arena, size_t size);

#endif
