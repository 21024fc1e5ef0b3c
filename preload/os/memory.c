#include "preload/os/memory.h"

#include "preload/support/compiler.h"
#include "preload/support/lock_order.h"

#include <string.h>
#include <sys/mman.h>

enum {
    BUFFER_START = 1 << 16,
    ALIGNMENT = 16,
    MAX_OWN_MAPPINGS = 1 << 14,
    FIRST_ARENA_STEP = 16 << 10,
};

extern void lsan_register_root_region(const void *start,
                                      size_t size) __asm__("__lsan_register_root_region")
    __attribute__((weak));

// The shim's own mappings, which a snapshot must not take for the program's memory. An entry is
// taken with an atomic add, and only its taker writes it. It is read when no other thread runs. A
// mapping that finds no room here is searched like any other.
static struct {
    _Atomic size_t count;
    struct address_range ranges[MAX_OWN_MAPPINGS];
} own;

static void *note_own(void *start, size_t size) {
    size_t index = start ? own.count++ : MAX_OWN_MAPPINGS;
    if (index < MAX_OWN_MAPPINGS)
        own.ranges[index] = (struct address_range){(uintptr_t)start, (uintptr_t)start + size};
    return start;
}

const struct address_range *pages_own_ranges(size_t *count) {
    *count = own.count < MAX_OWN_MAPPINGS ? own.count : MAX_OWN_MAPPINGS;
    return own.ranges;
}

static void forget_own(const void *start) {
    size_t count = 0;
    pages_own_ranges(&count);
    while (count-- > 0) {
        if (own.ranges[count].start == (uintptr_t)start)
            own.ranges[count] = (struct address_range){0, 0};
    }
}

void *scratch_map(size_t size) {
    void *pages = mmap(NULL, size, PROT_READ | PROT_WRITE,
                       MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    return pages == MAP_FAILED ? NULL : pages;
}

void *pages_map(size_t size) {
    return note_own(scratch_map(size), size + -size % page_bytes());
}

void *pages_map_aligned(size_t size, size_t alignment) {
    size += -size % page_bytes();
    uint8_t *pages = scratch_map(size + alignment);
    if (!pages)
        return NULL;
    size_t before = -(uintptr_t)pages % alignment;
    if (before)
        munmap(pages, before);
    munmap(pages + before + size, alignment - before);
    return note_own(pages + before, size);
}

void pages_prefer_huge(void *start, size_t size) {
    madvise(start, size, MADV_HUGEPAGE);
}

void *dense_allocate(size_t size) {
    ASSERT_LOCKED(LOCK_RECORDER);
    static uint8_t *next;
    static uint8_t *end;
    size += -size % CACHE_LINE_BYTES;
    if (size > (size_t)(end - next)) {
        size_t step = size + -size % HUGE_PAGE_BYTES;
        uint8_t *pages = pages_map_aligned(step, HUGE_PAGE_BYTES);
        if (!pages)
            return NULL;
        pages_prefer_huge(pages, step);
        // Later pieces come from whichever has more left, the old pages or the new.
        if (step - size < (size_t)(end - next))
            return pages;
        next = pages;
        end = pages + step;
    }
    next += size;
    return next - size;
}

// Most arenas stay small, so each step is as large as all before it, up to a huge page.
static bool arena_grow(struct arena *arena, size_t size) {
    size_t step = arena->allocated < HUGE_PAGE_BYTES ? arena->allocated : HUGE_PAGE_BYTES;
    step = step > FIRST_ARENA_STEP ? step : FIRST_ARENA_STEP;
    step = step > size ? step : size;
    uint8_t *pages = dense_allocate(step);
    if (!pages)
        return false;
    if (arena->holds_heap_pointers && lsan_register_root_region)
        lsan_register_root_region(pages, step);
    arena->next = pages;
    arena->end = pages + step;
    return true;
}

void *arena_allocate(struct arena *arena, size_t size) {
    ASSERT_LOCKED(LOCK_RECORDER);
    size = (size + ALIGNMENT - 1) & ~(size_t)(ALIGNMENT - 1);
    if (size > (size_t)(arena->end - arena->next) && !arena_grow(arena, size))
        return NULL;
    arena->allocated += size;
    arena->next += size;
    return arena->next - size;
}

const char *arena_copy_string(struct arena *arena, const char *text) {
    size_t size = text ? strlen(text) + 1 : 0;
    char *copy = size ? arena_allocate(arena, size) : NULL;
    return copy ? memcpy(copy, text, size) : "";
}

static bool buffer_grow(struct buffer *buffer, size_t needed) {
    size_t capacity = buffer->capacity ? buffer->capacity : BUFFER_START;
    while (capacity < needed)
        capacity *= 2;
    void *data = buffer->data ? mremap(buffer->data, buffer->capacity, capacity, MREMAP_MAYMOVE)
                              : scratch_map(capacity);
    if (!data || data == MAP_FAILED)
        return false;
    if (!buffer->is_scratch) {
        forget_own(buffer->data);
        note_own(data, capacity);
    }
    buffer->data = data;
    buffer->capacity = capacity;
    return true;
}

void buffer_append(struct buffer *buffer, const void *bytes, size_t size) {
    if (buffer->size + size > buffer->capacity && !buffer_grow(buffer, buffer->size + size))
        buffer->failed = true;
    if (buffer->failed || size == 0)
        return;
    memcpy(buffer->data + buffer->size, bytes, size);
    buffer->size += size;
}

void buffer_unmap(struct buffer *buffer) {
    if (buffer->data)
        munmap(buffer->data, buffer->capacity);
    *buffer = (struct buffer){.is_scratch = true};
}
