// A thread's pools are one stack, kept in a chain of pages. An entry is an object that is owed a
// release, or the boundary at which a pool begins. No other thread looks at it.
//
// A pool's token is its boundary's address, with a serial number in the unused top bits, and the
// boundary holds that token. So a stale token is told from that of a later pool in the same place.
#include "memory/pool.h"

#include "compat/foundation_pool.h"
#include "dispatch/lookup.h"
#include "memory/retain.h"
#include "memory/zombie.h"
#include "support/allocate.h"
#include "support/diagnostics.h"
#include "support/options.h"

#include <pthread.h>
#include <stdlib.h>

enum {
    PAGE_ENTRIES = 508, // with its header and malloc's, a page is 4 KB
    BOUNDARY_BIT = 1,   // no object in a pool has it, as tagged pointers stay out
    SERIAL_SHIFT = 48,
};

struct page {
    struct page *parent;
    struct page *child; // one empty page is kept beyond the hot one
    size_t entries_below;
    uintptr_t entries[PAGE_ENTRIES];
};

static THREAD_LOCAL struct {
    uintptr_t *top; // the first free entry of the hot page
    uintptr_t *end;
    struct page *hot;
    size_t open_pools;
    uint16_t serial;
    id being_sent_autorelease;
} stack;

static pthread_key_t exit_key;

NAMED_FRAME void objc_autoreleaseNoPool(id object) {
    __asm__ volatile("" : : "r"(object));
}

NAMED_FRAME void objc_autoreleasePoolInvalid(const void *token) {
    __asm__ volatile("" : : "r"(token));
}

ALWAYS_INLINE void make_hot(struct page *page, size_t used) {
    stack.hot = page;
    stack.top = page->entries + used;
    stack.end = page->entries + PAGE_ENTRIES;
}

static NOINLINE void advance_page(void) {
    struct page *full = stack.hot;
    struct page *page = full ? full->child : NULL;
    if (!page) {
        page = reallocate(NULL, sizeof *page);
        page->parent = full;
        page->child = NULL;
        page->entries_below = full ? full->entries_below + PAGE_ENTRIES : 0;
        if (full)
            full->child = page;
        else
            pthread_setspecific(exit_key, &stack);
    }
    make_hot(page, 0);
}

static NOINLINE void retreat_page(void) {
    free(stack.hot->child);
    stack.hot->child = NULL;
    make_hot(stack.hot->parent, PAGE_ENTRIES);
}

// The entry is taken before it is written, so a signal handler's pool goes above it.
ALWAYS_INLINE uintptr_t *take_entry(void) {
    if (unlikely(stack.top == stack.end))
        advance_page();
    uintptr_t *entry = stack.top++;
    signal_fence();
    return entry;
}

ALWAYS_INLINE size_t height(void) {
    return stack.hot->entries_below + (size_t)(stack.top - stack.hot->entries);
}

// A -dealloc may add entries, or pop pools itself, so nothing is remembered across a release.
ALWAYS_INLINE void drain_to(size_t wanted_height) {
    while (height() > wanted_height) {
        if (unlikely(stack.top == stack.hot->entries))
            retreat_page();
        uintptr_t entry = stack.top[-1];
        signal_fence();
        stack.top--;
        if (entry & BOUNDARY_BIT)
            stack.open_pools--;
        else
            release_for((id)entry, ARCRT_FOR_POOL, NULL);
    }
}

ALWAYS_INLINE void report_pool(enum arcrt_stage stage, const void *token) {
    if (is_observed()) {
        struct arcrt_event event;
        event.value = token;
        report(&event, stage, nil);
    }
}

ALWAYS_INLINE void report_drained(void *const *token) {
    report_pool(ARCRT_POOL_DRAINED, *token);
}

NAMED_FRAME void *objc_autoreleasePoolPush(void) {
    uintptr_t *boundary = take_entry();
    uintptr_t token = (uintptr_t)boundary | (uintptr_t)stack.serial++ << SERIAL_SHIFT;
    *boundary = token | BOUNDARY_BIT;
    stack.open_pools++;
    report_pool(ARCRT_POOL_PUSH, (void *)token);
    return (void *)token;
}

// Finds the height of the stack below a pool, without reading through a token that is not its own.
ALWAYS_INLINE bool find_boundary(const void *token, size_t *found_height) {
    uintptr_t address = (uintptr_t)token & ((UINT64_C(1) << SERIAL_SHIFT) - 1);
    for (const struct page *page = stack.hot; page; page = page->parent) {
        size_t index = (address - (uintptr_t)page->entries) / sizeof page->entries[0];
        if (index < PAGE_ENTRIES) {
            *found_height = page->entries_below + index;
            return *found_height < height() &&
                   page->entries[index] == (uintptr_t)token + BOUNDARY_BIT;
        }
    }
    return false;
}

static COLD void refuse_pop(const void *token, const void *caller) {
    if (foundation_pool_is_popping(caller))
        return;
    report_pool(ARCRT_BAD_POOL_POP, token);
    if (survives_faults())
        return;
    inform("Invalid or prematurely-freed autorelease pool %p: it was popped already, perhaps with "
           "an outer pool, or is another thread's. Break on objc_autoreleasePoolInvalid to debug",
           token);
    objc_autoreleasePoolInvalid(token);
    abort();
}

NAMED_FRAME void objc_autoreleasePoolPop(void *token) {
    size_t wanted_height;
    if (unlikely(!find_boundary(token, &wanted_height))) {
        refuse_pop(token, __builtin_return_address(0));
        return;
    }
    report_pool(ARCRT_POOL_POP, token);
    void *popped ON_EXIT(report_drained) = token;
    drain_to(wanted_height);
}

// A later destructor that autoreleases sets the key again, and so this runs again.
static NAMED_FRAME void objc_autoreleasePoolThreadExit(void *unused) {
    (void)unused;
    if (height() > 0) {
        report_pool(ARCRT_POOL_POP, NULL);
        drain_to(0);
        report_pool(ARCRT_POOL_DRAINED, NULL);
    }
    struct page *first_page = stack.hot;
    while (first_page->parent)
        first_page = first_page->parent;
    stack.hot = NULL;
    stack.top = stack.end = NULL;
    for (struct page *page = first_page, *child; page; page = child) {
        child = page->child;
        free(page);
    }
}

void pools_visit(uintptr_t thread, void (*visit)(const void *object)) {
    // A thread-local lies at the same distance from each thread's control block.
    const __typeof__(stack) *its = (const void *)((uintptr_t)&stack - pthread_self() + thread);
    for (const struct page *page = its->hot; page; page = page->parent) {
        const uintptr_t *end = page == its->hot ? its->top : page->entries + PAGE_ENTRIES;
        for (const uintptr_t *entry = page->entries; entry < end; entry++) {
            if (!(*entry & BOUNDARY_BIT))
                visit((const void *)*entry);
        }
    }
}

void pools_start(void) {
    if (pthread_key_create(&exit_key, objc_autoreleasePoolThreadExit) != 0)
        fatal("cannot drain autorelease pools at thread exit: no thread-specific key is left");
}

static COLD void complain_of_no_pool(id object) {
    inform("MISSING POOLS: object %p of class %s autoreleased with no pool in place - just "
           "leaking. Break on objc_autoreleaseNoPool to debug",
           (void *)object, object_getClassName(object));
    objc_autoreleaseNoPool(object);
}

ALWAYS_INLINE void root_autorelease(id object) {
    if (unlikely(class_has(class_of(object), CLASS_ZOMBIE))) {
        zombie_was_messaged(object, "autorelease");
        return;
    }
    if (is_observed()) {
        struct arcrt_event event;
        event.detail = stack.open_pools == 0;
        report(&event, ARCRT_AUTORELEASE, object);
    }
    if (unlikely(stack.open_pools == 0 && options.debug_missing_pools))
        complain_of_no_pool(object);
    else
        *take_entry() = (uintptr_t)object;
}

NAMED_FRAME id _objc_rootAutorelease(id object) {
    if (is_counted(object))
        root_autorelease(object);
    else
        report_stack_block(object, false, ARCRT_FOR_MESSAGE, NULL);
    return object;
}

static void end_sending(const id *outer) {
    stack.being_sent_autorelease = *outer;
}

static NOINLINE id send_autorelease(id object) {
    id outer ON_EXIT(end_sending) = stack.being_sent_autorelease;
    stack.being_sent_autorelease = object;
    return SEND(id, object, SEL_AUTORELEASE);
}

// Root classes written for GNUstep end their -autorelease here, and must not be sent it again.
ALWAYS_INLINE bool wants_message(id object) {
    return unlikely(class_has(class_of(object), CLASS_CUSTOM_AUTORELEASE)) &&
           stack.being_sent_autorelease != object &&
           !foundation_pool_is_adding(__builtin_return_address(0));
}

NAMED_FRAME id objc_autorelease(id object) {
    if (!is_counted(object)) {
        report_stack_block(object, false, ARCRT_FOR_CALL, NULL);
        return object;
    }
    if (wants_message(object))
        return send_autorelease(object);
    root_autorelease(object);
    return object;
}

NAMED_FRAME id objc_retainAutorelease(id object) {
    return objc_autorelease(retain(object));
}

// Counts the entries for `object`, or for all objects if that is nil.
static unsigned long count_entries(id object) {
    unsigned long count = 0;
    for (const struct page *page = stack.hot; page; page = page->parent) {
        const uintptr_t *end = page == stack.hot ? stack.top : page->entries + PAGE_ENTRIES;
        for (const uintptr_t *entry = page->entries; entry < end; entry++)
            count += object ? *entry == (uintptr_t)object : !(*entry & BOUNDARY_BIT);
    }
    return count;
}

unsigned long objc_arc_autorelease_count_np(void) {
    return count_entries(nil);
}

unsigned long objc_arc_autorelease_count_for_object_np(id object) {
    return is_pointer(object) ? count_entries(object) : 0;
}
