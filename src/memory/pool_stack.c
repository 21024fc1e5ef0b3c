// The pages of the pool stack. A handler never pops below where it found the top, so the page that
// the interrupted code is on, and that page's child, are still there when it goes on.
#include "memory/pool_stack.h"

#include "support/allocate.h"
#include "support/diagnostics.h"

#include <pthread.h>
#include <sys/mman.h>

// A pop that leaves twice this many pages unused gives back all but this many.
enum { SPARE_PAGES = 128 };

THREAD_LOCAL uintptr_t *pool_top;

// The entries below the last page of the chain. Changes only while signals are blocked.
static THREAD_LOCAL size_t last_page_height;

static pthread_key_t exit_key;

// LeakSanitizer looks into no mapping unless told to, and would call what an open pool holds
// leaked. NOLINTBEGIN(bugprone-reserved-identifier)
EXPORT __attribute__((weak)) void __lsan_register_root_region(const void *start, size_t size);
EXPORT __attribute__((weak)) void __lsan_unregister_root_region(const void *start, size_t size);
// NOLINTEND(bugprone-reserved-identifier)

void pool_stack_start(void (*drain)(void *)) {
    if (pthread_key_create(&exit_key, drain) != 0)
        fatal("cannot drain autorelease pools at thread exit: no thread-specific key is left");
}

static struct pool_page *map_page(struct pool_page *parent) {
    struct pool_page *page = allocate_pages(sizeof *page);
    page->parent = parent;
    page->entries_below = last_page_height = parent ? parent->entries_below + POOL_PAGE_ENTRIES : 0;
    if (__lsan_register_root_region)
        __lsan_register_root_region(page, sizeof *page);
    return page;
}

static void unmap_chain(struct pool_page *page) {
    while (page) {
        struct pool_page *child = page->child;
        if (__lsan_unregister_root_region)
            __lsan_unregister_root_region(page, sizeof *page);
        munmap(page, sizeof *page);
        page = child;
    }
}

// Makes sure that the thread has a page, and that there is one after `full` unless that is NULL.
static COLD void grow(struct pool_page *full) {
    sigset_t saved;
    block_signals(&saved);
    if (!pool_top) {
        pool_top = map_page(NULL)->entries;
        pthread_setspecific(exit_key, pool_top);
    } else if (full && !full->child) {
        full->child = map_page(full);
    }
    restore_signals(&saved);
}

static COLD void shrink(void) {
    sigset_t saved;
    block_signals(&saved);
    struct pool_page *last = pool_page_of(pool_top);
    for (int i = 0; i < SPARE_PAGES && last->child; i++)
        last = last->child;
    unmap_chain(last->child);
    last->child = NULL;
    last_page_height = last->entries_below;
    restore_signals(&saved);
}

void pool_stack_advance(uintptr_t *top) {
    struct pool_page *full = top ? pool_page_of(top) : NULL;
    struct pool_page *next = full ? load_relaxed(&full->child) : NULL;
    if (next)
        pool_move_top(top, next->entries);
    else
        grow(full);
}

void pool_stack_retreat(uintptr_t *top) {
    struct pool_page *parent = pool_page_of(top)->parent;
    pool_move_top(top, parent->entries + POOL_PAGE_ENTRIES);
    if (load_relaxed(&last_page_height) - parent->entries_below >=
        (size_t)2 * SPARE_PAGES * POOL_PAGE_ENTRIES)
        shrink();
}

bool pool_stack_discard(uintptr_t *top) {
    if (!pool_move_top(top, NULL))
        return false;
    unmap_chain(pool_page_of(top));
    return true;
}
