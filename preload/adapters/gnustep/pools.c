// NSAutoreleasePool. A pool is pushed by -init and popped by -emptyPool, and its address is its
// token: Base recycles the objects, so their allocation says nothing.
#include "preload/adapters/gnustep/gnustep.h"

#include "preload/adapters/disabled_pools.h"
#include "preload/os/guard.h"

#include <limits.h>

// As Foundation/NSAutoreleasePool.h declares them. layout_is_known() checks them against the class.
struct entry_list {
    struct entry_list *next;
    unsigned capacity;
    unsigned count;
    id objects[];
};

struct pool {
    Class isa;
    struct pool *parent;
    struct pool *child;
    struct entry_list *current_list;
    struct entry_list *first_list;
    unsigned count; // UINT_MAX while the pool waits to be used again
};

static struct {
    id (*init)(struct pool *self, SEL selector);
    void (*dealloc)(struct pool *self, SEL selector);
    void (*empty)(struct pool *self, SEL selector);
    void (*add)(struct pool *self, SEL selector, id object);
    void (*add_to_current)(Class self, SEL selector, id object);
    void (*end_thread)(Class self, SEL selector, id thread);
    void (*really_dealloc)(struct pool *self, SEL selector);
} original;

static THREAD_LOCAL struct {
    struct pool *innermost;
    struct pool *deallocating;
    bool is_ending_thread; // perhaps another thread, whose pools are then no mistake to pop
} pools;

static _Atomic(SEL) release_selector;
static _Atomic(SEL) dealloc_selector;

static bool layout_is_known(const struct pool *pool) {
    static const struct {
        const char *name;
        size_t offset;
    } ivars[] = {{"_parent", offsetof(struct pool, parent)},
                 {"_child", offsetof(struct pool, child)},
                 {"_released_head", offsetof(struct pool, first_list)},
                 {"_released_count", offsetof(struct pool, count)}};
    static _Atomic enum { UNCHECKED, KNOWN, UNKNOWN } layout;
    for (size_t i = 0; layout == UNCHECKED && i < COUNT_OF(ivars); i++) {
        const struct ivar_description *ivar =
            class_find_ivar(class_info_of(pool->isa), ivars[i].name);
        if (!ivar || ivar->offset != ivars[i].offset) {
            layout = UNKNOWN;
            RECORDER_LOCK_SCOPE();
            file_stop("this version of NSAutoreleasePool is not supported");
        } else if (i == COUNT_OF(ivars) - 1) {
            layout = KNOWN;
        }
    }
    return layout == KNOWN;
}

static id hook_init(struct pool *self, SEL selector) {
    id result = original.init(self, selector);
    pools.innermost = self;
    record_pool(TRACE_POOL_PUSH, self);
    return result;
}

ALWAYS_INLINE void record_autorelease(id object, unsigned flags) {
    bool is_dropped = disabled_pools_keep(object);
    OBJECT_SCOPE(object);
    unsigned state = shadow_state(object);
    if (UNLIKELY(state == SHADOW_DEAD))
        record_dead_message(object, "autorelease");
    else if (state != SHADOW_UNKNOWN && !is_dropped)
        record_stage(TRACE_AUTORELEASE, object, isa_of(object), gnustep_count(object), NULL, flags);
}

static void hook_add(struct pool *self, SEL selector, id object) {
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
        objc_send(innermost, lazy_selector(&dealloc_selector, "dealloc"));
    }
}

// Base's own loop sends -release through cached pointers and leaves no way to tell the pool's
// releases from those that they set off, so the pool is emptied here, in the same order.
ALWAYS_INLINE void release_entries(struct pool *pool) {
    SEL release = lazy_selector(&release_selector, "release");
    for (struct entry_list *list = pool->first_list; list; list = list->next) {
        for (unsigned i = 0; i < list->count; i++) {
            id object = list->objects[i];
            list->objects[i] = NULL;
            if (i + 8 < list->count)
                __builtin_prefetch(list->objects[i + 8]);
            if (object) {
                announce_pool(object);
                objc_send(object, release);
            }
        }
        pool->count -= list->count;
        list->count = 0;
    }
    announce_pool(NULL);
}

static void hook_empty(struct pool *self, SEL selector) {
    if (!layout_is_known(self) || self->count == UINT_MAX)
        return original.empty(self, selector);
    bool stays = pools.deallocating != self && !pools.is_ending_thread;
    pop_inner_pools(self);
    {
        POOL_DRAIN_SCOPE(self);
        while (self->child || self->count > 0) {
            pop_inner_pools(self);
            release_entries(self);
        }
    }
    if (stays)
        record_pool(TRACE_POOL_PUSH, self);
}

static bool is_on_this_thread(const struct pool *pool) {
    const struct pool *candidate = pools.innermost;
    while (candidate && candidate != pool)
        candidate = candidate->parent;
    return candidate != NULL;
}

static void hook_dealloc(struct pool *self, SEL selector) {
    if (!layout_is_known(self))
        return original.dealloc(self, selector);
    bool is_ours = self->count != UINT_MAX && is_on_this_thread(self);
    if (!is_ours && !pools.is_ending_thread)
        record_fault(TRACE_BAD_POOL_POP, &(struct trace_event){.value = (uintptr_t)self}, NULL);
    struct pool *parent = self->parent;
    pools.deallocating = self;
    original.dealloc(self, selector);
    pools.deallocating = NULL;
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

void gnustep_pools_adopt(const struct method_name *name, IMP *function) {
    static const char pool[] = "NSAutoreleasePool";
    static const struct method_hook methods[] = {
        {{pool, NULL, "init", false}, &original.init, hook_init},
        {{pool, NULL, "dealloc", false}, &original.dealloc, hook_dealloc},
        {{pool, NULL, "emptyPool", false}, &original.empty, hook_empty},
        {{pool, NULL, "addObject:", false}, &original.add, hook_add},
        {{pool, NULL, "addObject:", true}, &original.add_to_current, hook_add_to_current},
        {{pool, NULL, "_endThread:", true}, &original.end_thread, hook_end_thread},
        {{pool, NULL, "_reallyDealloc", false}, &original.really_dealloc, hook_really_dealloc},
    };
    disabled_pools_adopt_switch(name, function);
    method_replace(name, function, methods, COUNT_OF(methods));
}
