// NSAutoreleasePool. A pool is pushed by -init and popped when it is emptied, and its address is
// its token: Base recycles the objects, so their allocation says nothing.
#include "preload/adapters/gnustep/gnustep.h"

#include "preload/adapters/disabled_pools.h"
#include "preload/adapters/gnustep/pool_survey.h"
#include "preload/os/guard.h"
#include "preload/session/faults.h"
#include "preload/session/session.h"

#include <limits.h>

enum { PREFETCH_AHEAD = 8 };

static struct {
    id (*init)(struct pool *self, SEL selector);
    void (*dealloc)(struct pool *self, SEL selector);
    pool_emptier *empty;
    void (*empty_for_thread)(struct pool *self, SEL selector, void *thread_state);
    void (*add)(struct pool *self, SEL selector, id object);
    void (*add_to_current)(Class self, SEL selector, id object);
    void (*end_thread)(Class self, SEL selector, id thread);
    void (*really_dealloc)(struct pool *self, SEL selector);
} original;

static THREAD_LOCAL struct {
    struct pool *innermost;
    struct pool *deallocating;
    struct pool *last_emptied;
    bool is_ending_thread; // perhaps another thread, whose pools are then no mistake to pop
} pools;

static _Atomic(SEL) release_selector;

// Set by the first pool's -init. Threads that race there find the same answer.
static _Atomic(enum pool_order) order;
static atomic_bool is_surveyed;
static atomic_bool has_seen_an_entry; // proves that -addObject: is how pools are filled

static void refuse(const char *cause) {
    atomic_store_explicit(&order, POOL_ORDER_UNKNOWN, memory_order_relaxed);
    session_refuse("this version of GNUstep Base is not known: its NSAutoreleasePool %s", cause);
}

ALWAYS_INLINE bool is_followed(void) {
    return LIKELY(atomic_load_explicit(&order, memory_order_relaxed) != POOL_ORDER_UNKNOWN) &&
           !pool_survey_is_running();
}

NOINLINE static void survey_class(Class cls) {
    GUARD_SCOPE();
    enum pool_order found =
        original.dealloc ? pool_survey(cls, original.empty) : POOL_ORDER_UNKNOWN;
    order = found;
    is_surveyed = true;
    if (found == POOL_ORDER_UNKNOWN)
        refuse("is laid out or emptied in another way");
}

static id hook_init(struct pool *self, SEL selector) {
    id result = original.init(self, selector);
    if (UNLIKELY(!is_surveyed))
        survey_class(self->isa);
    pools.innermost = self;
    record_pool(TRACE_POOL_PUSH, self);
    return result;
}

ALWAYS_INLINE void record_autorelease(id object, unsigned flags) {
    bool is_dropped = disabled_pools_keep(object);
    OBJECT_LOCK_SCOPE(object);
    unsigned state = shadow_state(object);
    if (UNLIKELY(state == SHADOW_DEAD))
        report_dead_message(object, "autorelease");
    else if (state != SHADOW_UNKNOWN && !is_dropped)
        record_stage(TRACE_AUTORELEASE, object, isa_of(object), gnustep_count(object), NULL, flags);
}

static void hook_add(struct pool *self, SEL selector, id object) {
    if (UNLIKELY(!atomic_load_explicit(&has_seen_an_entry, memory_order_relaxed)))
        has_seen_an_entry = true;
    record_autorelease(object, 0);
    original.add(self, selector, object);
}

NOINLINE static void add_with_no_pool(Class self, SEL selector, id object) {
    original.add_to_current(self, selector, object);
    // For a thread that it did not start, Base makes a pool.
    if (!pools.innermost && !pools.is_ending_thread)
        record_autorelease(object, TRACE_NO_POOL);
}

static void hook_add_to_current(Class self, SEL selector, id object) {
    if (UNLIKELY(!pools.innermost))
        return add_with_no_pool(self, selector, object);
    original.add_to_current(self, selector, object);
}

static void pop_inner_pools(struct pool *pool) {
    while (pool->child) {
        struct pool *innermost = pool->child;
        while (innermost->child)
            innermost = innermost->child;
        life_send_dealloc(innermost);
    }
}

ALWAYS_INLINE void release_entry(id *entry, SEL release) {
    id object = *entry;
    *entry = NULL;
    if (object) {
        announce_pool(object);
        objc_send(object, release);
    }
}

// In both, a release may add entries to the list.
ALWAYS_INLINE void release_oldest_first(struct pool *pool, struct entry_list *list, SEL release) {
    for (unsigned i = 0; i < list->count; i++) {
        if (i + PREFETCH_AHEAD < list->count)
            __builtin_prefetch(list->objects[i + PREFETCH_AHEAD]);
        release_entry(&list->objects[i], release);
    }
    pool->count -= list->count;
    list->count = 0;
}

ALWAYS_INLINE void release_newest_first(struct pool *pool, struct entry_list *list, SEL release) {
    while (list->count > 0) {
        pool->count--;
        release_entry(&list->objects[--list->count], release);
    }
}

// Base's own loop sends -release through cached pointers and leaves no way to tell the pool's
// releases from those that they set off, so the pool is emptied here, in the same order.
ALWAYS_INLINE void release_entries(struct pool *pool) {
    SEL release = lazy_selector(&release_selector, "release");
    bool is_newest_first = atomic_load_explicit(&order, memory_order_relaxed) == POOL_NEWEST_FIRST;
    for (struct entry_list *list = pool->first_list; list; list = list->next) {
        if (is_newest_first)
            release_newest_first(pool, list, release);
        else
            release_oldest_first(pool, list, release);
    }
    announce_pool(NULL);
}

// False if Base is to do it.
ALWAYS_INLINE bool empty(struct pool *self) {
    if (!is_followed() || self->count == UINT_MAX)
        return false;
    if (UNLIKELY(self->count && !has_seen_an_entry)) {
        refuse("is filled where no hook sees it");
        return false;
    }
    bool stays = pools.deallocating != self && !pools.is_ending_thread;
    pop_inner_pools(self);
    {
        POOL_DRAIN_SCOPE(self);
        while (self->child || (self->count > 0 && self->count != UINT_MAX)) {
            pop_inner_pools(self);
            release_entries(self);
        }
    }
    pools.last_emptied = self;
    if (stays)
        record_pool(TRACE_POOL_PUSH, self);
    return true;
}

static void hook_empty(struct pool *self, SEL selector) {
    if (!empty(self))
        original.empty(self, selector);
}

// After Base 1.31, -dealloc and the end of a thread come here and not to -emptyPool.
static void hook_empty_for_thread(struct pool *self, SEL selector, void *thread_state) {
    if (!empty(self))
        original.empty_for_thread(self, selector, thread_state);
}

static bool is_on_this_thread(const struct pool *pool) {
    const struct pool *candidate = pools.innermost;
    while (candidate && candidate != pool)
        candidate = candidate->parent;
    return candidate != NULL;
}

static void hook_dealloc(struct pool *self, SEL selector) {
    if (UNLIKELY(pool_survey_is_running()))
        return pool_survey_note_release(self);
    if (!is_followed())
        return original.dealloc(self, selector);
    bool is_ours = self->count != UINT_MAX && is_on_this_thread(self);
    if (!is_ours && !pools.is_ending_thread)
        record_fault(TRACE_BAD_POOL_POP, &(struct trace_event){.value = (uintptr_t)self}, NULL);
    struct pool *parent = self->parent;
    pools.deallocating = self;
    pools.last_emptied = NULL;
    original.dealloc(self, selector);
    pools.deallocating = NULL;
    if (UNLIKELY(pools.last_emptied != self) && is_ours)
        refuse("is emptied where no hook sees it");
    if (is_ours)
        pools.innermost = parent;
}

static void hook_really_dealloc(struct pool *self, SEL selector) {
    if (pools.innermost == self)
        pools.innermost = NULL;
    original.really_dealloc(self, selector);
}

static void hook_end_thread(Class self, SEL selector, id thread) {
    bool was_ending = pools.is_ending_thread;
    pools.is_ending_thread = true;
    original.end_thread(self, selector, thread);
    pools.is_ending_thread = was_ending;
}

void gnustep_pools_hook_method(const struct method_name *name, IMP *function) {
    static const char pool[] = "NSAutoreleasePool";
    static const struct method_hook methods[] = {
        {{pool, NULL, "init", false}, &original.init, hook_init},
        {{pool, NULL, "dealloc", false}, &original.dealloc, hook_dealloc},
        {{pool, NULL, "emptyPool", false}, &original.empty, hook_empty},
        {{pool, "Private", "_emptyPool:", false},
         &original.empty_for_thread,
         hook_empty_for_thread},
        {{pool, NULL, "addObject:", false}, &original.add, hook_add},
        {{pool, NULL, "addObject:", true}, &original.add_to_current, hook_add_to_current},
        {{pool, NULL, "_endThread:", true}, &original.end_thread, hook_end_thread},
        {{pool, NULL, "_reallyDealloc", false}, &original.really_dealloc, hook_really_dealloc},
        {{pool, "Private", "_reallyDealloc", false}, &original.really_dealloc, hook_really_dealloc},
    };
    disabled_pools_hook_switch(name, function);
    method_replace(name, function, methods, COUNT_OF(methods));
}
