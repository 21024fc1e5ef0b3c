#include "dispatch/cache.h"

#include "support/allocate.h"

#include <objc/blocks_private.h>

#include <string.h>

_Static_assert(offsetof(struct objc_class, cache) == CLASS_CACHE_OFFSET, "see send.S");
_Static_assert(offsetof(struct method_cache, pages) == CACHE_PAGES_OFFSET, "see send.S");
_Static_assert(offsetof(struct Block_layout, invoke) == BLOCK_INVOKE_OFFSET, "see send.S");
_Static_assert(TAG_MASK == OBJC_SMALL_OBJECT_MASK, "see send.S");

struct method_cache empty_cache;
uint64_t objc_method_cache_version = 1;

struct objc_method placeholder_methods[2] = {{.imp = objc_msgSend_uncached},
                                             {.imp = objc_msgSend_uncached}};

static struct cache_page empty_page = {{[0 ... CACHE_PAGE_SLOTS - 1] = UNKNOWN_METHOD}};

enum { MIN_CACHE_SIZE = 64 }; // in bytes

// Caches do not use malloc, so that a signal handler can send a message for the first time. Every
// size is a power of two, and has its own list of free pieces. class_lock guards them.
static struct arena arena;
static void *free_pieces[sizeof(size_t) * CHAR_BIT];

static void *take_piece_no_lock(size_t size) {
    ASSERT_HELD(&class_lock);
    ASSERT(__builtin_popcountl(size) == 1, "the size of a piece is a power of two");
    void **list = &free_pieces[__builtin_ctzl(size)];
    void *piece = *list;
    if (!piece)
        return arena_allocate(&arena, size);
    *list = *(void **)piece;
    return piece;
}

static void give_piece_no_lock(void *piece, size_t size) {
    ASSERT_HELD(&class_lock);
    ASSERT(__builtin_popcountl(size) == 1, "the size of a piece is a power of two");
    ASSERT(piece != &empty_page && piece != &empty_cache, "what all classes share is never freed");
    void **list = &free_pieces[__builtin_ctzl(size)];
    *(void **)piece = *list;
    *list = piece;
}

static size_t size_for(size_t page_count) {
    return sizeof(struct method_cache) + page_count * sizeof(struct cache_page *);
}

static void grow_no_lock(Class cls, size_t page_count) {
    ASSERT_HELD(&class_lock);
    size_t size = MIN_CACHE_SIZE;
    while (size < size_for(page_count))
        size *= 2;
    struct method_cache *old = cls->cache;
    struct method_cache *cache = take_piece_no_lock(size);
    cache->page_count = (size - sizeof *cache) / sizeof(struct cache_page *);
    cache->outgrown = old;
    for (size_t i = 0; i < cache->page_count; i++)
        cache->pages[i] = i < old->page_count ? old->pages[i] : &empty_page;
    store_release(&cls->cache, cache);
}

void cache_fill_no_lock(Class cls, uint64_t key, Method method) {
    ASSERT_HELD(&class_lock);
    ASSERT(class_has(cls, CLASS_INITIALIZED), "a cache stays empty until +initialize is over");
    ASSERT(key != KNOWN(SEL_DEALLOC)->key || class_has(cls, CLASS_META),
           "-dealloc is never cached");
    ASSERT(!method || selector_key(method->selector) == key,
           "a slot holds a method for its own selector");
    if (selector_page(key) >= cls->cache->page_count)
        grow_no_lock(cls, (size_t)selector_page(key) + 1);
    struct cache_page **page = &cls->cache->pages[selector_page(key)];
    if (*page == &empty_page)
        store_release(page, memcpy(take_piece_no_lock(sizeof **page), &empty_page, sizeof **page));
    store_release(&(*page)->slots[selector_slot(key)], method ? method : ABSENT_METHOD);
}

static void forget_key_no_lock(Class cls, uint64_t key) {
    ASSERT_HELD(&class_lock);
    if (cache_find(cls, key) != UNKNOWN_METHOD)
        store_release(&cls->cache->pages[selector_page(key)]->slots[selector_slot(key)],
                      UNKNOWN_METHOD);
}

static void forget_methods_no_lock(Class cls, const struct method_list *methods) {
    ASSERT_HELD(&class_lock);
    if (cls->cache->page_count) {
        FOR_EACH_ITEM(method, methods) {
            forget_key_no_lock(cls, selector_key(method->selector));
        }
    }
    for (Class subclass = cls->first_subclass; subclass; subclass = subclass->next_sibling)
        forget_methods_no_lock(subclass, methods);
}

static void forget_everything_no_lock(Class cls) {
    ASSERT_HELD(&class_lock);
    for (size_t i = 0; i < cls->cache->page_count; i++) {
        struct cache_page *page = cls->cache->pages[i];
        for (size_t slot = 0; page != &empty_page && slot < CACHE_PAGE_SLOTS; slot++)
            store_release(&page->slots[slot], UNKNOWN_METHOD);
    }
    for (Class subclass = cls->first_subclass; subclass; subclass = subclass->next_sibling)
        forget_everything_no_lock(subclass);
}

// Tells code that keeps the results of objc_get_slot2() to look them up again. It comes after the
// slots are emptied, and objc_get_slot2() acquires the version before it looks a method up. So a
// stale method is never given out with the new version.
static void advance_version(void) {
    __atomic_fetch_add(&objc_method_cache_version, 1, __ATOMIC_RELEASE);
}

void cache_forget_no_lock(Class cls, const struct method_list *methods) {
    ASSERT_HELD(&class_lock);
    forget_methods_no_lock(cls, methods);
    advance_version();
}

void cache_forget_all_no_lock(Class cls) {
    ASSERT_HELD(&class_lock);
    forget_everything_no_lock(cls);
    advance_version();
}

void cache_free_no_lock(Class cls) {
    ASSERT_HELD(&class_lock);
    for (size_t i = 0; i < cls->cache->page_count; i++) {
        if (cls->cache->pages[i] != &empty_page)
            give_piece_no_lock(cls->cache->pages[i], sizeof(struct cache_page));
    }
    while (cls->cache != &empty_cache) {
        struct method_cache *cache = cls->cache;
        cls->cache = cache->outgrown;
        give_piece_no_lock(cache, size_for(cache->page_count));
    }
    advance_version();
}
