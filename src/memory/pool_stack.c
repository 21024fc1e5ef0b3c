// The pages of the pool stack. A handler never pops below where it found the top, so the page that
// the interrupted code is on, and that page's child, are still there when it goes on.
//
// A kernel's page may be larger than ours. Then one mapping holds several neighbours in the chain,
// which come and go together.
#include "memory/pool_stack.h"

#include "support/allocate.h"
#include "support/diagnostics.h"

#include <pthread.h>
#include <sys/mman.h>
#include <unistd.h>

// A pop that leaves twice this many pages unused gives back all but about this many.
enum { SPARE_PAGES = 128 };

THREAD_LOCAL uintptr_t *pool_top;

// The entries below the last page of the chain. Changes only while signals are blocked.
static THREAD_LOCAL size_t last_page_height;

static pthread_key_t exit_key;

// LeakSanitizer looks into no mapping unless told to, and would call the objects in an open pool
// leaked.
// NOLINTBEGIN(bugprone-reserved-identifier)
EXPORT __attribute__((weak)) void __lsan_register_root_region(const void *start, size_t size);
EXPORT __attribute__((weak)) void __lsan_unregister_root_region(const void *start, size_t size);
// NOLINTEND(bugprone-reserved-identifier)

void pool_stack_start(void (*drain)(void *)) {
    if (pthread_key_create(&exit_key, drain) != 0)
        fatal("cannot drain autorelease pools at thread exit: no thread-specific key is left");
}

static size_t mapping_size(void) {
    return getpagesize();
}

static bool starts_mapping(const struct pool_page *page) {
    return (uintptr_t)page % mapping_size() == 0;
}

// Returns the first of the new pages.
static struct pool_page *map_pages(struct pool_page *parent) {
    struct pool_page *pages = allocate_pages(mapping_size());
    size_t count = mapping_size() / sizeof *pages;
    for (size_t i = 0; i < count; parent = &pages[i++]) {
        pages[i].parent = parent;
        pages[i].child = i + 1 < count ? &pages[i + 1] : NULL;
        pages[i].entries_below = parent ? parent->entries_below + POOL_PAGE_ENTRIES : 0;
    }
    last_page_height = pages[count - 1].entries_below;
    if (__lsan_register_root_region)
        __lsan_register_root_region(pages, mapping_size());
    return pages;
}

// `pages` starts a mapping, or is NULL.
static void unmap_chain(struct pool_page *pages) {
    while (pages) {
        ASSERT(starts_mapping(pages), "pool pages are unmapped a whole mapping at a time");
        struct pool_page *next = pages[mapping_size() / sizeof *pages - 1].child;
        if (__lsan_unregister_root_region)
            __lsan_unregister_root_region(pages, mapping_size());
        munmap(pages, mapping_size());
        pages = next;
    }
}

// Makes sure that the thread has a page, and that there is one after `full` unless that is NULL.
static COLD void grow(struct pool_page *full) {
    sigset_t saved;
    block_signals(&saved);
    if (!pool_top) {
        pool_top = map_pages(NULL)->entries;
        pthread_setspecific(exit_key, pool_top);
    } else if (full && !full->child) {
        full->child = map_pages(full);
    }
    restore_signals(&saved);
}

static COLD void shrink(void) {
    sigset_t saved;
    block_signals(&saved);
    struct pool_page *last = pool_page_of(pool_top);
    for (int i = 0; last->child && (i < SPARE_PAGES || !starts_mapping(last->child)); i++)
        last = last->child;
    unmap_chain(last->child);
    last->child = NULL;
    last_page_height = last->entries_below;
    restore_signals(&saved);
}

void pool_stack_advance(uintptr_t *top) {
    struct pool_page *full = top ? pool_page_of(top) : NULL;
    struct pool_page *next = full ? load_relaxed(&full->child) : NULL;
    ASSERT(!next || (next->parent == full && next->entries_below == pool_height_at(top)),
           "a pool page begins where its parent ends");
    if (next)
        pool_move_top(top, next->entries);
    else
        grow(full);
}

void pool_stack_retreat(uintptr_t *top) {
    struct pool_page *parent = pool_page_of(top)->parent;
    ASSERT(parent && top == pool_page_of(top)->entries,
           "only an empty page is left for its parent");
    pool_move_top(top, parent->entries + POOL_PAGE_ENTRIES);
    if (load_relaxed(&last_page_height) - parent->entries_below >=
        (size_t)2 * SPARE_PAGES * POOL_PAGE_ENTRIES)
        shrink();
}

bool pool_stack_discard(uintptr_t *top) {
    ASSERT(pool_height_at(top) == 0, "only an empty pool stack is discarded");
    if (!pool_move_top(top, NULL))
        return false;
    unmap_chain(pool_page_of(top));
    return true;
}
