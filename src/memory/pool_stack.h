// The stack that holds a thread's pools, in a chain of pages. No other thread changes it, but a
// signal handler may, between any two instructions, and may leave entries of its own on top. Three
// rules make that safe:
//
// - The position is one word, `pool_top`, and moves only by compare-and-swap. Pages are aligned, so
//   that word also tells which page is in use and whether it is full.
// - A free entry is 0, and a 0 below the top is passed over. So an entry that is taken but not yet
//   written, or read but not yet given back, means nothing to a handler or to a later pop.
// - Pages come from mmap, because the interrupted code may be inside malloc.
#ifndef ARCRT_MEMORY_POOL_STACK_H
#define ARCRT_MEMORY_POOL_STACK_H

#include "threads/lock.h"

enum { POOL_PAGE_SIZE = 4096, POOL_PAGE_ENTRIES = 509 };

struct pool_page {
    struct pool_page *parent;
    struct pool_page *child; // kept for the next use, when it is above the top
    size_t entries_below;    // in all the pages before this one
    uintptr_t entries[POOL_PAGE_ENTRIES];
};

_Static_assert(sizeof(struct pool_page) == POOL_PAGE_SIZE, "a full page ends on a page boundary");

// Just past the last entry that is taken, or NULL while the thread has no page.
extern HIDDEN THREAD_LOCAL uintptr_t *pool_top;

// `drain` is called when a thread that has a page exits, and must end with pool_stack_discard().
void pool_stack_start(void (*drain)(void *));

// These three change nothing if a signal handler has moved the top away from `top`.
void pool_stack_advance(uintptr_t *top); // from a full page, or none, to the start of the next
void pool_stack_retreat(uintptr_t *top); // from the start of a page to the end of its parent
bool pool_stack_discard(uintptr_t *top); // from the start of the first page to no page at all

// The top of a full page is the address just after it, hence the - 1.
ALWAYS_INLINE struct pool_page *pool_page_of(const uintptr_t *top) {
    return (struct pool_page *)(((uintptr_t)top - 1) & -(uintptr_t)POOL_PAGE_SIZE);
}

// The number of entries below `top`.
ALWAYS_INLINE size_t pool_height_at(const uintptr_t *top) {
    const struct pool_page *page = pool_page_of(top);
    return page->entries_below + (size_t)(top - page->entries);
}

ALWAYS_INLINE bool pool_move_top(uintptr_t *from, uintptr_t *to) {
    uintptr_t expected = (uintptr_t)from;
    return compare_and_swap_unshared((uintptr_t *)&pool_top, &expected, (uintptr_t)to);
}

// Returns a new entry, which holds 0.
ALWAYS_INLINE uintptr_t *pool_stack_take(void) {
    for (;;) {
        uintptr_t *top = load_relaxed(&pool_top);
        if (unlikely((uintptr_t)top % POOL_PAGE_SIZE == 0)) {
            pool_stack_advance(top);
        } else if (likely(pool_move_top(top, top + 1))) {
            ASSERT(*top == 0, "every entry above the top of a pool stack is 0");
            return top;
        }
    }
}

#endif
