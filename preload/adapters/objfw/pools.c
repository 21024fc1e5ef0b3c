// Autorelease pools, kept here because a snapshot could not tell ObjFW's entries from stale ones.
//
// They behave as ObjFW's do. The oldest entry is released first. A thread needs no pool, and what
// it leaves at its exit is not released. A pool is only a position, so it may be popped twice, or
// never. The runtime's token is that position; the one here also tells pools at one position apart.
#include "preload/adapters/objfw/objfw.h"
#include "preload/adapters/pool_stack.h"

#include <unistd.h>

// OFThread pops this as it ends.
#define ALL_POOLS UINTPTR_MAX

union token {
    uintptr_t word;
    struct {
        uint32_t position;
        uint16_t serial;
        uint16_t thread; // from 1
    };
};

static THREAD_LOCAL union token latest_token;

// Set at start-up, once all the hooks are in. A program that is refused keeps the runtime's pools.
static bool are_kept_here;
static id (*original_autorelease)(id object);

static struct {
    void (*start)(id self, SEL selector);
    id (*current)(Class self, SEL selector);
    // Until then the class may not have been initialized. Relaxed order is enough, since a thread
    // that it starts is created after this is set.
    atomic_bool has_started_one;
} of_thread;

static union token new_token(void) {
    static _Atomic uint16_t threads;
    while (UNLIKELY(!latest_token.thread))
        latest_token.thread = ++threads;
    latest_token.serial++;
    latest_token.position = (uint32_t)pool_stack.entry_count;
    return latest_token;
}

// In the trace a pool is known by its depth, which takes less room.
static void *hook_push(void) {
    union token token = new_token();
    pool_stack_push(token.word);
    record_pool(TRACE_POOL_PUSH, (void *)pool_stack.pool_count);
    return (void *)token.word;
}

// An entry is cleared before its release, so that a snapshot does not count it as an owner.
ALWAYS_INLINE void drain(size_t depth, size_t start) {
    POOL_DRAIN_SCOPE((void *)depth);
    for (size_t i = start; i < pool_stack.entry_count; i++) {
        id object = pool_stack.entries[i];
        pool_stack.entries[i] = NULL;
        announce_pool(object);
        objfw_release(object);
    }
    announce_pool(NULL);
    pool_stack.entry_count = start;
    pool_stack.pool_count = depth ? depth - 1 : 0;
}

// A pool that was popped already lies within one that is open, which now loses its later entries.
// A trace cannot say that, so it shows the open one as popped and pushed again.
ALWAYS_INLINE void drain_again(size_t start) {
    size_t depth = pool_stack.pool_count;
    while (depth > 0 && pool_stack.pools[depth - 1].start > start)
        depth--;
    struct pool around = depth ? pool_stack.pools[depth - 1] : (struct pool){0};
    drain(depth, start);
    if (!depth)
        return;
    pool_stack.pools[pool_stack.pool_count++] = around;
    record_pool(TRACE_POOL_PUSH, (void *)depth);
}

static void hook_pop(void *word) {
    union token token = {(uintptr_t)word};
    if (UNLIKELY(!word || token.word == ALL_POOLS))
        return drain(0, 0);
    size_t depth = pool_stack_depth_of(token.word);
    if (LIKELY(depth))
        return drain(depth, token.position);
    if (token.position <= pool_stack.entry_count && token.thread == latest_token.thread)
        return drain_again(token.position);
    // ObjFW would bring released entries back, or release those of another pool.
    record_fault(TRACE_BAD_POOL_POP, &(struct trace_event){.value = token.word}, NULL);
}

static void hook_start(id self, SEL selector) {
    atomic_store_explicit(&of_thread.has_started_one, true, memory_order_relaxed);
    of_thread.start(self, selector);
    COMPILER_BARRIER();
}

static id hook_current(Class self, SEL selector) {
    return of_thread.current(self, selector);
}

void objfw_pools_hook_method(const struct method_name *name, IMP *function) {
    static const struct method_hook methods[] = {
        {{"OFThread", NULL, "start", false}, &of_thread.start, hook_start},
        {{"OFThread", NULL, "currentThread", true}, &of_thread.current, hook_current},
    };
    method_replace(name, function, methods, COUNT_OF(methods));
}

// An OFThread empties the stack as it ends, and ObjFW leaves the main thread's to the exit by
// design. On any other thread, what is autoreleased outside a pool is lost.
static bool has_implicit_pool(void) {
    static THREAD_LOCAL bool is_known_to;
    if (!is_known_to)
        is_known_to = gettid() == getpid() ||
                      (atomic_load_explicit(&of_thread.has_started_one, memory_order_relaxed) &&
                       (!of_thread.current || of_thread.current(NULL, NULL)));
    return is_known_to;
}

static id hook_root_autorelease(id object) {
    if (UNLIKELY(objfw_note_probe(object)))
        return object;
    if (UNLIKELY(!are_kept_here))
        return original_autorelease(object);
    unsigned flags = LIKELY(pool_stack.pool_count) || has_implicit_pool() ? 0 : TRACE_NO_POOL;
    if (life_record(TRACE_AUTORELEASE, object, flags, "autorelease"))
        pool_stack_add(object);
    return object;
}

void objfw_pools_take_over(void) {
    are_kept_here = true;
}

static const struct binding bindings[] = {
    {"objc_autoreleasePoolPush", NULL, hook_push, false},
    {"objc_autoreleasePoolPop", NULL, hook_pop, false},
};
static const struct binding autorelease_binding = {"_objc_rootAutorelease", &original_autorelease,
                                                   hook_root_autorelease, false};

const struct hook_set objfw_pool_hooks = {bindings, COUNT_OF(bindings)};
const struct hook_set objfw_autorelease_hooks = {&autorelease_binding, 1};
