#include "preload/adapters/pool_stack.h"

#include <limits.h>
#include <pthread.h>
#include <stdlib.h>

enum { FIRST_CAPACITY = 256 };

THREAD_LOCAL struct pool_stack pool_stack;

static pthread_key_t exit_key;
static void (*end_thread)(void);

static void thread_exiting(void *unused) {
    (void)unused;
    if (end_thread)
        end_thread();
    // The program may yet pop a pool, from the destructor of a later key. Setting this key again
    // brings another round of destructors, up to the system's limit.
    static THREAD_LOCAL unsigned rounds;
    if (pool_stack.entry_count && ++rounds < PTHREAD_DESTRUCTOR_ITERATIONS &&
        pthread_setspecific(exit_key, &pool_stack) == 0)
        return;
    struct pool_stack ended = pool_stack;
    pool_stack = (struct pool_stack){0};
    free((void *)ended.entries);
    free(ended.pools);
}

bool pool_stacks_start(void (*at_thread_exit)(void)) {
    end_thread = at_thread_exit;
    return pthread_key_create(&exit_key, thread_exiting) == 0;
}

bool pool_stack_grow(void **array, size_t *capacity, size_t element_size) {
    ASSERT_MAY_LOCK(LOCK_MALLOC);
    size_t wanted = *capacity ? 2 * *capacity : FIRST_CAPACITY;
    void *grown = realloc(*array, wanted * element_size);
    if (!grown)
        return false;
    *array = grown;
    *capacity = wanted;
    pthread_setspecific(exit_key, &pool_stack);
    return true;
}

void pool_stack_visit(uintptr_t thread, object_visitor *visit) {
    // A thread-local lies at the same distance from each thread's control block.
    const struct pool_stack *its = (const void *)((uintptr_t)&pool_stack - pthread_self() + thread);
    for (size_t i = 0; i < its->entry_count; i++)
        visit(its->entries[i]);
}
