// Autorelease pools, kept here because libobjc2 drains its own where no hook can see.
//
// They behave as libobjc2's do: the newest entry is released first, a pool is a position and not a
// marker, and a caller that claims a return value takes it off the top, whoever put it there.
#include "preload/adapters/libobjc2/libobjc2.h"

#include "preload/adapters/pool_stack.h"
#include "preload/session/session.h"

enum { TOKENS_PER_BATCH = 1 << 16, TOKEN_STEP = 8 };

static THREAD_LOCAL struct {
    uintptr_t next_token;
    uintptr_t last_popped;     // by Foundation
    id deallocating;           // the NSAutoreleasePool whose -dealloc is running
    bool is_foundation_caller; // it pops its children again, which an outer pop may have taken
} pools;

static struct {
    void (*empty)(id self, SEL selector);
    void (*dealloc)(id self, SEL selector);
    void (*end_thread)(Class self, SEL selector, id thread);
    bool has_pool_class;
    bool uses_runtime_pools; // it has the method by which libobjc2 knows that
    bool keeps_own_pools;    // libobjc2 then passes everything on to it, and so must the hooks
} foundation;

static struct {
    void *(*push)(void);
    void (*pop)(void *token);
    id (*autorelease)(id object);
} original;

// A token is never used again, so that a stale one is always known.
static uintptr_t new_token(void) {
    static _Atomic uintptr_t batches;
    if (pools.next_token % (TOKENS_PER_BATCH * TOKEN_STEP) == 0)
        pools.next_token = ++batches * TOKENS_PER_BATCH * TOKEN_STEP;
    pools.next_token += TOKEN_STEP;
    return pools.next_token - TOKEN_STEP;
}

ALWAYS_INLINE void *push(uintptr_t token) {
    pool_stack_push(token);
    record_pool(TRACE_POOL_PUSH, (void *)token);
    COMPILER_BARRIER();
    return (void *)token;
}

static void *hook_push(void) {
    if (UNLIKELY(foundation.keeps_own_pools))
        return original.push();
    return push(new_token());
}

ALWAYS_INLINE void drain(const void *token, size_t start) {
    POOL_DRAIN_SCOPE(token);
    while (pool_stack.entry_count > start) {
        id object = pool_stack.entries[--pool_stack.entry_count];
        announce_pool(object);
        libobjc2_release(object);
    }
    announce_pool(NULL);
}

static void restore_caller(const bool *was_foundation) {
    pools.is_foundation_caller = *was_foundation;
}

// Lasts to the end of the scope, even if a -dealloc throws.
#define FOUNDATION_CALLER_SCOPE(value)                                                    \
    ON_SCOPE_EXIT(restore_caller) const bool was_foundation = pools.is_foundation_caller; \
    pools.is_foundation_caller = (value)

static void hook_pop(void *token) {
    if (UNLIKELY(foundation.keeps_own_pools))
        return original.pop(token);
    size_t depth = pool_stack_depth_of((uintptr_t)token);
    if (depth == 0 && token) {
        if (!pools.is_foundation_caller)
            record_fault(TRACE_BAD_POOL_POP, &(struct trace_event){.value = (uintptr_t)token},
                         NULL);
        return;
    }
    FOUNDATION_CALLER_SCOPE(false);
    pool_stack.pool_count = depth;
    drain(token, depth ? pool_stack.pools[depth - 1].start : 0);
    pool_stack.pool_count = depth ? depth - 1 : 0;
    if (was_foundation)
        pools.last_popped = (uintptr_t)token;
}

static void drain_all(void) {
    if (pool_stack.entry_count || pool_stack.pool_count)
        drain(NULL, 0);
}

bool libobjc2_pools_start(void) {
    return pool_stacks_start(drain_all);
}

ALWAYS_INLINE id add_entry(id object, unsigned flags) {
    if (UNLIKELY(foundation.keeps_own_pools))
        return original.autorelease(object);
    if (object && life_record(TRACE_AUTORELEASE, object, flags, "autorelease"))
        pool_stack_add(object);
    return object;
}

id libobjc2_autorelease(id object) {
    return add_entry(object, pool_stack.pool_count ? 0 : TRACE_NO_POOL);
}

static id hook_retain_autorelease(id object) {
    return associations_are_peeked_at ? object : libobjc2_autorelease(libobjc2_retain(object));
}

// A result is nearly always claimed at once, and then it is no mistake to have no pool.
static id hook_autorelease_result(id object) {
    return add_entry(object, 0);
}

static id hook_retain_autorelease_result(id object) {
    return add_entry(libobjc2_retain(object), 0);
}

static id hook_claim(id object) {
    if (pool_stack.entry_count == 0 || pool_stack.entries[pool_stack.entry_count - 1] != object)
        return libobjc2_retain(object);
    pool_stack.entry_count--;
    life_record(TRACE_RETURN_HANDOFF, object, TRACE_BY_POOL, "retain");
    return object;
}

static unsigned long hook_count(void) {
    return pool_stack.entry_count;
}

static unsigned long hook_count_for(id object) {
    unsigned long count = 0;
    for (size_t i = 0; i < pool_stack.entry_count; i++)
        count += pool_stack.entries[i] == object;
    return count;
}

// NSAutoreleasePool empties itself by popping its token, and then goes on using it.
static void hook_foundation_empty(id self, SEL selector) {
    bool stays = pools.deallocating != self;
    FOUNDATION_CALLER_SCOPE(true);
    pools.last_popped = 0;
    foundation.empty(self, selector);
    if (stays && pools.last_popped)
        push(pools.last_popped);
}

static void restore_deallocating(const id *pool) {
    pools.deallocating = *pool;
}

static void hook_foundation_dealloc(id self, SEL selector) {
    ON_SCOPE_EXIT(restore_deallocating) id outer = pools.deallocating;
    pools.deallocating = self;
    FOUNDATION_CALLER_SCOPE(true);
    foundation.dealloc(self, selector);
}

static void hook_foundation_end_thread(Class self, SEL selector, id thread) {
    FOUNDATION_CALLER_SCOPE(true);
    foundation.end_thread(self, selector, thread);
}

void libobjc2_pools_hook_method(const struct method_name *name, IMP *function) {
    static const struct method_hook methods[] = {
        {{"NSAutoreleasePool", NULL, "emptyPool", false}, &foundation.empty, hook_foundation_empty},
        {{"NSAutoreleasePool", NULL, "dealloc", false},
         &foundation.dealloc,
         hook_foundation_dealloc},
        {{"NSAutoreleasePool", NULL, "_endThread:", true},
         &foundation.end_thread,
         hook_foundation_end_thread},
    };
    method_replace(name, function, methods, COUNT_OF(methods));
    if (strcmp(name->class_name, "NSAutoreleasePool") != 0)
        return;
    foundation.has_pool_class |= !name->category;
    foundation.uses_runtime_pools |= strcmp(name->selector, "_ARCCompatibleAutoreleasePool") == 0;
}

void libobjc2_pools_check_foundation(void) {
    if (!foundation.has_pool_class || foundation.uses_runtime_pools)
        return;
    foundation.keeps_own_pools = true;
    session_refuse("this Foundation's NSAutoreleasePool does not use libobjc2's pools");
}

static const struct binding bindings[] = {
    {"objc_autoreleasePoolPush", &original.push, hook_push, false},
    {"objc_autoreleasePoolPop", &original.pop, hook_pop, false},
    {"objc_autorelease", &original.autorelease, libobjc2_autorelease, false},
    {"objc_autoreleaseReturnValue", NULL, hook_autorelease_result, false},
    {"objc_retainAutorelease", NULL, hook_retain_autorelease, false},
    {"objc_retainAutoreleaseReturnValue", NULL, hook_retain_autorelease_result, false},
    {"objc_retainAutoreleasedReturnValue", NULL, hook_claim, false},
    {"objc_arc_autorelease_count_np", NULL, hook_count, true},
    {"objc_arc_autorelease_count_for_object_np", NULL, hook_count_for, true},
};

const struct hook_set libobjc2_pool_hooks = {bindings, COUNT_OF(bindings)};
