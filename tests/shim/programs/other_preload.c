// Another tool in LD_PRELOAD, which also wraps the allocator.
#include <stdio.h>
#include <stdlib.h>

void *__libc_malloc(size_t size);

static unsigned long allocations;

void *malloc(size_t size) {
    allocations++;
    return __libc_malloc(size);
}

__attribute__((destructor)) static void report(void) {
    if (allocations)
        fputs("the other preload saw allocations\n", stderr);
}
