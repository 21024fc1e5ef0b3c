// A thread's pools are one stack, which pool_stack.h describes. An entry is an object that is owed
// a release, or the boundary at which a pool begins.
//
// A pool's token is its boundary's address, with a serial number in the unused top bits, and the
// boundary holds that token. So a stale token is told from that of a later pool in the same place.
#include "memory/pool.h"

#include "dispatch/lookup.h"
#include "memory/pool_class.h"
#include "memory/pool_stack.h"
#include "memory/retain.h"
#include "memory/zombie.h"
#include "support/diagnostics.h"
#include "support/options.h"

#include <pthread.h>
#include <stdlib.h>

enum {
    BOUNDARY_BIT = 1,  // no object in a pool has it, as tagged pointers stay out
    SERIAL_SHIFT = 48, // no address has a higher bit
};

// A signal handler pops the pools that it pushes, and so leaves `open_pools` as it found it.
static THREAD_LOCAL struct {
    size_t open_pools;
    uint16_t serial;
    id being_sent_autorelease; // see wants_message()
} stack;

// These two do nothing. They are there for a debugger to break on.

NAMED_FRAME void objc_autoreleaseNoPool(id object) {
    __asm__ volatile("" : : "r"(object));
}

NAMED_FRAME void objc_autoreleasePoolInvalid(const void *token) {
    __asm__ volatile("" : : "r"(token));
}

// Clears entries from `top` down to `floor` in one page, and stops early at an object whose release
// may run code of the program. Returns that object, or nil. If a signal handler has added entries
// meanwhile, the top stays above them, and the cleared ones are passed over on the way down again.
ALWAYS_INLINE id drain_page(uintptr_t *top, const uintptr_t *floor) {
    uintptr_t *next = top;
    id unreleased = nil;
    while (next > floor && !unreleased) {
        uintptr_t entry = *--next;
        *next = 0;
        if (entry & BOUNDARY_BIT)
            stack.open_pools--;
        else if (!release_fast((id)entry))
            unreleased = (id)entry;
    }
    pool_move_top(top, next);
    return unreleased;
}

// A -dealloc may add entries, or pop pools itself, so nothing is remembered across a release.
ALWAYS_INLINE void drain_to(size_t wanted_height) {
    for (uintptr_t *top; pool_height_at(top = load_relaxed(&pool_top)) > wanted_height;) {
        struct pool_page *page = pool_page_of(top);
        size_t kept = wanted_height > page->entries_below ? wanted_height - page->entries_below : 0;
        if (unlikely(top == page->entries))
            pool_stack_retreat(top);
        else
            release_for(drain_page(top, page->entries + kept), ARCRT_FOR_POOL, NULL);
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
    uintptr_t *boundary = pool_stack_take();
    ASSERT((uintptr_t)boundary >> SERIAL_SHIFT == 0, "a token has room for its serial number");
    uintptr_t token = (uintptr_t)boundary | (uintptr_t)stack.serial++ << SERIAL_SHIFT;
    *boundary = token | BOUNDARY_BIT;
    stack.open_pools++;
    report_pool(ARCRT_POOL_PUSH, (void *)token);
    return (void *)token;
}

ALWAYS_INLINE const struct pool_page *top_page(const uintptr_t *top) {
    return top ? pool_page_of(top) : NULL;
}

// Finds the height of the stack below a pool, without reading through a token that is not its own.
ALWAYS_INLINE bool find_boundary(const void *token, size_t *found_height) {
    uintptr_t address = (uintptr_t)token & ((UINT64_C(1) << SERIAL_SHIFT) - 1);
    for (const struct pool_page *page = top_page(load_relaxed(&pool_top)); page;
         page = page->parent) {
        size_t index = (address - (uintptr_t)page->entries) / sizeof page->entries[0];
        if (index < POOL_PAGE_ENTRIES) {
            *found_height = page->entries_below + index;
            return page->entries[index] == (uintptr_t)token + BOUNDARY_BIT;
        }
    }
    return false;
}

static COLD void refuse_pop(const void *token, const void *caller) {
    if (pool_class_is_popping(caller))
        return;
    report_pool(ARCRT_BAD_POOL_POP, token);
    if (survives_faults())
        return;
    inform("the pool with the token %p is not open on this thread. It was popped already, perhaps "
           "with an outer pool, or is another thread's. To stop here, break on "
           "objc_autoreleasePoolInvalid",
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

// The destructor of a thread-specific key. If another key's destructor autoreleases afterwards, the
// key is set again, and so this runs again.
static NAMED_FRAME void objc_autoreleasePoolThreadExit(void *unused) {
    (void)unused;
    for (;;) {
        uintptr_t *top = load_relaxed(&pool_top);
        if (pool_height_at(top) > 0) {
            report_pool(ARCRT_POOL_POP, NULL);
            drain_to(0);
            report_pool(ARCRT_POOL_DRAINED, NULL);
        } else if (pool_stack_discard(top)) {
            return;
        }
    }
}

ALWAYS_INLINE bool is_object(uintptr_t entry) {
    return entry && !(entry & BOUNDARY_BIT);
}

static const struct pool_page *top_page_of_thread(uintptr_t thread) {
    // A thread-local lies at the same distance from each thread's control block.
    uintptr_t *const *its_top = (const void *)((uintptr_t)&pool_top - pthread_self() + thread);
    return top_page(*its_top);
}

void pools_visit_pages(uintptr_t thread, void (*visit)(const void *start, size_t size)) {
    for (const struct pool_page *page = top_page_of_thread(thread); page; page = page->parent)
        visit(page, sizeof *page);
}

void pools_visit(uintptr_t thread, void (*visit)(const void *object)) {
    for (const struct pool_page *page = top_page_of_thread(thread); page; page = page->parent) {
        for (size_t i = 0; i < POOL_PAGE_ENTRIES; i++) {
            if (is_object(page->entries[i]))
                visit((const void *)page->entries[i]);
        }
    }
}

void pools_start(void) {
    pool_stack_start(objc_autoreleasePoolThreadExit);
}

static COLD void complain_of_no_pool(id object) {
    inform("the %s at %p leaks: it is autoreleased on a thread that has no pool open. Put the "
           "thread's work in @autoreleasepool. To stop here, break on objc_autoreleaseNoPool",
           object_getClassName(object), (void *)object);
    objc_autoreleaseNoPool(object);
}

// A deallocating object would be freed before its pool ends, so it gets the release now.
ALWAYS_INLINE void autorelease_dying(id object) {
    if (class_has(class_of(object), CLASS_ZOMBIE))
        zombie_was_messaged(object, "autorelease");
    else
        objc_release(object);
}

ALWAYS_INLINE void root_autorelease(id object) {
    if (unlikely(count_flags(object) & ISA_DEALLOCATING)) {
        autorelease_dying(object);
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
        *pool_stack_take() = (uintptr_t)object;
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

// Whether the class overrides -autorelease, and so must be sent it. A root class written for
// GNUstep ends its -autorelease with objc_autorelease(self), and a second send would never end.
ALWAYS_INLINE bool wants_message(id object) {
    return unlikely(class_has(class_of(object), CLASS_CUSTOM_AUTORELEASE)) &&
           stack.being_sent_autorelease != object &&
           !pool_class_is_adding(__builtin_return_address(0));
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
    const uintptr_t *top = load_relaxed(&pool_top);
    for (const struct pool_page *page = top_page(top); page; page = page->parent) {
        const uintptr_t *end = page == top_page(top) ? top : page->entries + POOL_PAGE_ENTRIES;
        for (const uintptr_t *entry = page->entries; entry < end; entry++)
            count += object ? *entry == (uintptr_t)object : is_object(*entry);
    }
    return count;
}

unsigned long objc_arc_autorelease_count_np(void) {
    return count_entries(nil);
}

unsigned long objc_arc_autorelease_count_for_object_np(id object) {
    return is_pointer(object) ? count_entries(object) : 0;
}
