// The locks that a thread holds form a list, newest first, linked through the locks themselves.
//
// A signal handler releases every lock that it takes, so it leaves the list as it found it. A lock
// joins or leaves the list by one store, so the handler finds a whole list too. The child of a fork
// inherits the forking thread's list together with its locks.
#include "threads/lock_order.h"

#include "threads/lock.h"

#ifdef WITH_ASSERTIONS

static THREAD_LOCAL struct lock *newest_held;

// Property locks stay out of the list. They come before all others, so holding one forbids nothing,
// and the child of a fork clears them whoever holds them.
static bool is_listed(const struct lock *lock) {
    return lock->rank != LOCK_PROPERTY;
}

// The link that points to `lock`, or the NULL at the end of the list.
static struct lock **link_to(const struct lock *lock) {
    struct lock **link = &newest_held;
    while (*link && *link != lock)
        link = &(*link)->next_held;
    return link;
}

bool lock_is_held(const struct lock *lock) {
    return *link_to(lock) != NULL;
}

void lock_check_order(const struct lock *wanted) {
    for (const struct lock *held = newest_held; held; held = held->next_held) {
        ASSERT(held->rank < wanted->rank || (held->rank == wanted->rank && held < wanted),
               "locks are taken in the order of enum lock_rank, but %p of rank %d is wanted under "
               "%p of rank %d",
               (const void *)wanted, wanted->rank, (const void *)held, held->rank);
    }
}

void lock_note_taken(struct lock *lock) {
    if (!is_listed(lock))
        return;
    lock->next_held = newest_held;
    signal_fence();
    newest_held = lock;
}

void lock_note_released(struct lock *lock) {
    if (!is_listed(lock))
        return;
    ASSERT(lock_is_held(lock), "a lock is released by the thread that holds it");
    *link_to(lock) = lock->next_held;
}

#endif
