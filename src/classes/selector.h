// Selectors. Each name gets the next index when it is registered, and that index is its place in
// every method cache.
#ifndef ARCRT_CLASSES_SELECTOR_H
#define ARCRT_CLASSES_SELECTOR_H

#include "arch/arch.h"
#include "classes/abi.h"
#include "threads/fork.h"

// A key holds the index as objc_msgSend wants it: the cache's page in the low half, and the slot
// in that page in the next byte. Its top bit, which no name's address has, marks it as a key.
#define SELECTOR_REGISTERED (UINT64_C(1) << SELECTOR_REGISTERED_BIT)

ALWAYS_INLINE uint32_t selector_page(uint64_t key) {
    return (uint32_t)key;
}

ALWAYS_INLINE uint8_t selector_slot(uint64_t key) {
    return (uint8_t)(key >> SELECTOR_SLOT_SHIFT);
}

ALWAYS_INLINE size_t selector_index(uint64_t key) {
    return (size_t)selector_page(key) * CACHE_PAGE_SLOTS + selector_slot(key);
}

// Registers a selector that the compiler emitted, unless that is done. Returns its key.
uint64_t selector_register(SEL selector);

// A selector may still be unregistered here, because another module's constructor can call code
// whose own module has not been loaded yet.
ALWAYS_INLINE uint64_t selector_key(SEL selector) {
    uint64_t key = load_acquire(&selector->key);
    return likely(key & SELECTOR_REGISTERED) ? key : selector_register(selector);
}

// The selectors that the runtime itself sends or looks for. Each one's number is its index.
enum known_selector {
    SEL_RETAIN,
    SEL_RELEASE,
    SEL_AUTORELEASE,
    SEL_ALLOWS_WEAK_REFERENCE,
    SEL_RETAIN_WEAK_REFERENCE,
    SEL_IS_DEALLOCATING,
    SEL_TRY_RETAIN,
    SEL_ARC_COMPLIANT,
    SEL_ALLOC,
    SEL_ALLOC_WITH_ZONE,
    SEL_INIT,
    SEL_TRIVIAL_ALLOC_INIT,
    SEL_DEALLOC,
    SEL_CXX_CONSTRUCT,
    SEL_CXX_DESTRUCT,
    SEL_TRAIT_LIMIT, // those above decide a class's traits
    SEL_LOAD = SEL_TRAIT_LIMIT,
    SEL_LOADS_WITHOUT_POOL,
    SEL_INITIALIZE,
    SEL_COPY,
    SEL_RESOLVE_CLASS_METHOD,
    SEL_RESOLVE_INSTANCE_METHOD,
    SEL_FORWARDING_TARGET,
    SEL_DOES_NOT_RECOGNIZE,
    SEL_ARC_COMPATIBLE_POOL,
    SEL_BOX_FOREIGN_EXCEPTION,
    SEL_RETHROW,
    SEL_KNOWN_LIMIT,
};

extern HIDDEN struct objc_selector known_selectors[SEL_KNOWN_LIMIT];

#define KNOWN(name) (&known_selectors[name])

ALWAYS_INLINE bool selector_is(SEL selector, enum known_selector known) {
    return selector_key(selector) == KNOWN(known)->key;
}

void selectors_start(void);
void selectors_at_fork(enum fork_phase phase);

#endif
