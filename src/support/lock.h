// Locks and compare-and-swap that cost next to nothing until the process has a second thread.
#ifndef ARCRT_SUPPORT_LOCK_H
#define ARCRT_SUPPORT_LOCK_H

#include "arch/arch.h"

#include <signal.h>
#include <stdbool.h>
#include <stdint.h>
#include <sys/single_threaded.h>

// For short sections. A waiter spins, then yields, then sleeps, so unlocking is one store.
// Zero is unlocked. Each has a cache line to itself.
//
// Locking acquires and unlocking releases. Neither is a full barrier, and nothing relies on one.
// What the only thread did without atomics, the second sees by way of pthread_create().
struct lock {
    _Alignas(64) bool held;
};

void lock_slow(struct lock *lock);

// Waits a little, and longer as `attempt` grows. Keeps errno, and is no cancellation point.
void back_off(unsigned attempt);

ALWAYS_INLINE bool try_lock(struct lock *lock) {
    if (!__libc_single_threaded)
        return !__atomic_exchange_n(&lock->held, true, __ATOMIC_ACQUIRE);
    // A signal handler that comes between these two lines leaves the lock as it found it.
    bool was_held = load_relaxed(&lock->held);
    store_relaxed(&lock->held, true);
    signal_fence();
    return !was_held;
}

ALWAYS_INLINE void lock(struct lock *lock) {
    if (unlikely(!try_lock(lock)))
        lock_slow(lock);
}

ALWAYS_INLINE void unlock(struct lock *lock) {
    store_release(&lock->held, false);
}

// Either may be NULL, and they may be the same.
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

// A lock that signal handlers take is held only between these two.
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

// Tables keyed by address are split into this many stripes, each with its own lock.
enum { STRIPE_BITS = 6, STRIPE_COUNT = 1 << STRIPE_BITS };

ALWAYS_INLINE uint64_t hash_address(const void *address) {
    return (uintptr_t)address * UINT64_C(0x9e3779b97f4a7c15);
}

ALWAYS_INLINE size_t stripe_of(const void *address) {
    return hash_address(address) >> (64 - STRIPE_BITS);
}

#endif
