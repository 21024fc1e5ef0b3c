#include "preload/os/guard.h"

#include "preload/os/kernel_signals.h"

#include <errno.h>
#include <pthread.h>
#include <stdatomic.h>
#include <time.h>

static pthread_mutex_t recorder_mutex = PTHREAD_MUTEX_INITIALIZER;
static atomic_bool is_held_for_fork;
static THREAD_LOCAL unsigned guard_depth;

// Above 1 only in the program's handler for a stack overflow that came while the lock was held.
// That handler must be able to exit.
static THREAD_LOCAL unsigned lock_depth;

struct guard guard_begin(void) {
    static const uint64_t asynchronous = ~FAULT_SIGNALS;
    struct guard guard = {.saved_errno = errno};
    if (guard_depth == 0) {
        signal_change_mask(SIG_BLOCK, &asynchronous, &guard.signal_mask);
        pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, &guard.cancel_state);
    }
    guard_depth++;
    return guard;
}

void guard_end(const struct guard *guard) {
    if (--guard_depth == 0) {
        pthread_setcancelstate(guard->cancel_state, NULL);
        signal_change_mask(SIG_SETMASK, &guard->signal_mask, NULL);
    }
    errno = guard->saved_errno;
}

struct guard recorder_lock(void) {
    struct guard guard = guard_begin();
    if (lock_depth++ == 0)
        pthread_mutex_lock(&recorder_mutex);
    return guard;
}

struct guard recorder_lock_for_fork(void) {
    struct guard guard = recorder_lock();
    is_held_for_fork = true;
    return guard;
}

static bool lock_within_a_second(void) {
    struct timespec deadline;
    clock_gettime(CLOCK_MONOTONIC, &deadline);
    deadline.tv_sec++;
    return pthread_mutex_clocklock(&recorder_mutex, CLOCK_MONOTONIC, &deadline) == 0;
}

bool recorder_lock_in_handler(struct guard *guard) {
    *guard = guard_begin();
    while (lock_depth == 0 && !lock_within_a_second()) {
        if (is_held_for_fork) {
            guard_end(guard);
            return false;
        }
    }
    lock_depth++;
    return true;
}

void recorder_unlock(const struct guard *guard) {
    if (--lock_depth == 0) {
        atomic_store_explicit(&is_held_for_fork, false, memory_order_relaxed);
        pthread_mutex_unlock(&recorder_mutex);
    }
    guard_end(guard);
}

bool recorder_lock_is_held_here(void) {
    return lock_depth > 0;
}
