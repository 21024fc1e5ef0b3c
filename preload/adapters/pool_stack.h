// A thread's autorelease pools, for an adapter that keeps them in the runtime's place. Only the
// thread itself touches them, and a snapshot, during which it does not run.
#ifndef ARCTRACE_ADAPTERS_POOL_STACK_H
#define ARCTRACE_ADAPTERS_POOL_STACK_H

#include "preload/adapters/common/objc_api.h"

struct pool {
    uintptr_t token;
    size_t start; // its first entry
};

extern INTERNAL THREAD_LOCAL struct pool_stack {
    id *entries;
    size_t entry_count, entry_capacity;
    struct pool *pools;
    size_t pool_count, pool_capacity;
} pool_stack;

// `at_thread_exit` may be NULL. The thread's pools are given up after it.
bool pool_stacks_start(void (*at_thread_exit)(void));

// An adapter's `visit_pooled`.
void pool_stack_visit(uintptr_t thread, object_visitor *visit);

bool pool_stack_grow(void **array, size_t *capacity, size_t element_size);

// With no memory, this one and the next do nothing.
ALWAYS_INLINE void pool_stack_push(uintptr_t token) {
    struct pool_stack *stack = &pool_stack;
    if (LIKELY(stack->pool_count < stack->pool_capacity) ||
        pool_stack_grow((void **)&stack->pools, &stack->pool_capacity, sizeof *stack->pools))
        stack->pools[stack->pool_count++] = (struct pool){token, stack->entry_count};
}

ALWAYS_INLINE void pool_stack_add(id object) {
    struct pool_stack *stack = &pool_stack;
    if (LIKELY(stack->entry_count < stack->entry_capacity) ||
        pool_stack_grow((void **)&stack->entries, &stack->entry_capacity, sizeof object))
        stack->entries[stack->entry_count++] = object;
}

// How many pools are open up to and including that one, or 0 if it is not open.
ALWAYS_INLINE size_t pool_stack_depth_of(uintptr_t token) {
    size_t depth = pool_stack.pool_count;
    while (depth > 0 && pool_stack.pools[depth - 1].token != token)
        depth--;
    return depth;
}

#endif
