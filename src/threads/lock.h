// Locks and compare-and-swap that cost next to nothing until the process has a second thread.
#ifndef ARCRT_THREADS_LOCK_H
#define ARCRT_THREADS_LOCK_H

#include "arch/arch.h"
#include "support/stripes.h"
#include "threads/lock_order.h"

#include <signal.h>
#include <stdbool.h>
#include <stdint.h>
#include <sys/single_threaded.h>

enum { CACHE_LINE_SIZE = 64 };

// A spin lock, for short sections. A waiter spins, then yields, then sleeps, so unlocking is one
// store. Each has a cache line to itself. lock_order.h says in which order they may be taken.
//
// Locking acquires and unlocking releases. Neither is a full barrier, and nothing relies on one.
// While the process has one thread, no atomic instruction is used: a second thread sees all that
// the first did until then, by way of pthread_create().
struct lock {
    _Alignas(CACHE_LINE_SIZE) bool held;
#ifdef WITH_ASSERTIONS
    enum lock_rank rank;
    struct lock *next_held; // only the lock's holder uses it
#endif
};

void lock_slow(struct lock *lock);

// Waits a little, and longer as `attempt` grows. Keeps errno, and is no cancellation point.
void back_off(unsigned attempt);

// Returns whether the lock was free.
ALWAYS_INLINE bool test_and_set(struct lock *lock) {
    if (!__libc_single_threaded)
        return !__atomic_exchange_n(&lock->held, true, __ATOMIC_ACQUIRE);
    // A signal handler that comes between these two lines leaves the lock as it found it.
    bool was_held = load_relaxed(&lock->held);
    store_relaxed(&lock->held, true);
    signal_fence();
    return !was_held;
}

ALWAYS_INLINE bool try_lock(struct lock *lock) {
    bool is_taken = test_and_set(lock);
    if (is_taken)
        lock_note_taken(lock);
    return is_taken;
}

ALWAYS_INLINE void lock(struct lock *lock) {
    lock_check_order(lock);
    if (unlikely(!try_lock(lock)))
        lock_slow(lock);
}

ALWAYS_INLINE void unlock(struct lock *lock) {
    lock_note_released(lock);
    store_release(&lock->held, false);
}

// Takes two locks of one rank, in order of address. Either may be NULL, and they may be the same.
ALWAYS_INLINE void lock_both(struct lock *first, struct lock *second) {
    struct lock *lower = first < second ? first : second;
    struct lock *higher = first < second ? second : first;
    if (lower && lower != higher)
        lock(lower);
    if (higher)
        lock(higher);
}

ALWAYS_INLINE void unlock_both(struct lock *first, struct lock *second) {
    if (first && first != second)
        unlock(first);
    if (second)
        unlock(second);
}

static inline void unlock_on_exit(struct lock *const *held) {
    unlock(*held);
}

ALWAYS_INLINE struct lock *locked(struct lock *wanted) {
    lock(wanted);
    return wanted;
}

// Holds a lock to the end of the scope.
#define HOLD(wanted) struct lock *const held_lock ON_EXIT(unlock_on_exit) = locked(wanted)

// A lock that a signal handler may wait for is held only between these two. Otherwise a handler
// could interrupt the holder, and wait for its own thread for ever.
void block_signals(sigset_t *saved);
void restore_signals(const sigset_t *saved);

// For a word that any thread may change. Acquires and releases. On failure, stores what it found in
// *expected.
ALWAYS_INLINE bool compare_and_swap(uintptr_t *word, uintptr_t *expected, uintptr_t desired) {
    if (!__libc_single_threaded)
        return __atomic_compare_exchange_n(word, expected, desired, false, __ATOMIC_ACQ_REL,
                                           __ATOMIC_ACQUIRE);
    return compare_and_swap_unshared(word, expected, desired);
}

#endif
