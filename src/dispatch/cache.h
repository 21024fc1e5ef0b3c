// Each class's method cache: a two-level array, indexed by selector, that fills as it is used.
//
// A slot holds a Method, or one of two placeholders that lead to the slow path, so a send jumps
// through whatever it finds. There are no collisions, and a slot is one word, so a send needs no
// lock and cannot see half an entry. Writers hold class_lock and publish by release stores. Nothing
// that a reader may be looking at is freed while the class lives.
//
// A slot is filled only by a thread that has seen CLASS_INITIALIZED. So a send that finds a method
// sees what +initialize wrote, if its loads acquire; each send.S says how its own do. An outgrown
// cache shares its pages with the new one, so a method that is forgotten is gone from both.
#ifndef ARCRT_DISPATCH_CACHE_H
#define ARCRT_DISPATCH_CACHE_H

#include "classes/class.h"

struct cache_page {
    Method slots[CACHE_PAGE_SLOTS];
};

struct method_cache {
    uint32_t page_count;
    struct method_cache *outgrown; // the smaller cache before this one, which a send may still read
    struct cache_page *pages[];    // never NULL: unused ones share an empty page
};

extern HIDDEN struct method_cache empty_cache;

extern HIDDEN struct objc_method placeholder_methods[2];

#define UNKNOWN_METHOD (&placeholder_methods[0]) // the selector has not been looked up yet
#define ABSENT_METHOD (&placeholder_methods[1])  // it has, and the class has no such method

ALWAYS_INLINE Method cache_find(Class cls, uint64_t key) {
    struct method_cache *cache = load_acquire(&cls->cache);
    if (selector_page(key) >= cache->page_count)
        return UNKNOWN_METHOD;
    struct cache_page *page = load_acquire(&cache->pages[selector_page(key)]);
    return load_acquire(&page->slots[selector_slot(key)]);
}

// Safe in a signal handler.
void cache_fill_no_lock(Class cls, uint64_t key, Method method);

// These empty the slots for `methods`, or all slots, in `cls` and in every class below it.
void cache_forget_no_lock(Class cls, const struct method_list *methods);
void cache_forget_all_no_lock(Class cls);

void cache_free_no_lock(Class cls);

#endif
