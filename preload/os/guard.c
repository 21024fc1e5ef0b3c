#include "preload/os/guard.h"

#include "preload/os/kernel_signals.h"
#include "preload/support/lock_order.h"

#include <errno.h>
#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>
#include <time.h>

static pthread_mutex_t recorder_mutex = PTHREAD_MUTEX_INITIALIZER;
static atomic_bool is_held_for_fork; // only a hint to stop waiting, so any order is enough
static THREAD_LOCAL unsigned guard_depth;

// No handler of the program's may run on a thread that holds the lock with signals unblocked.
// Thread A is about to lock in that way while thread B sets the program's first handler:
//   A: adds itself to `unmasked_threads`, and then reads `may_skip_masks`
//   B: clears `may_skip_masks`, and then waits for `unmasked_threads` to be 0
// Each stores and then loads, which acquire and release order would let a processor swap, so all
// four are sequentially consistent. Then either A sees the flag cleared and blocks signals after
// all, or B sees A and sets its handler only when A has unlocked.
static atomic_bool may_skip_masks;
static atomic_bool has_waited_for_threads; // so later handlers need not
static atomic_uint unmasked_threads;

// Shared only with this thread's signal handlers.
static THREAD_LOCAL volatile bool is_unmasked;
static THREAD_LOCAL volatile uint64_t deferred_signals;

// Above 1 where a function that locks is called under the lock, and in the program's handler for a
// stack overflow that came under it. That handler must be able to exit.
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

static void end_unmasked(void) {
    unmasked_threads--;
    is_unmasked = false;
    uint64_t deferred = deferred_signals;
    deferred_signals = 0;
    if (deferred)
        signal_change_mask(SIG_UNBLOCK, &deferred, NULL);
}

void guard_end(const struct guard *guard) {
    ASSERT(guard_depth > 0, "a guard ends only once");
    if (--guard_depth == 0) {
        ASSERT(lock_depth == 0, "the recorder's lock is held only under a guard");
        pthread_setcancelstate(guard->cancel_state, NULL);
        if (guard->is_unmasked)
            end_unmasked();
        else
            signal_change_mask(SIG_SETMASK, &guard->signal_mask, NULL);
    }
    errno = guard->saved_errno;
}

struct guard recorder_lock(void) {
    struct guard guard = guard_begin();
    NOTE_LOCKING(LOCK_RECORDER);
    if (lock_depth++ == 0)
        pthread_mutex_lock(&recorder_mutex);
    return guard;
}

struct guard recorder_lock_unmasked(void) {
    if (guard_depth || !may_skip_masks)
        return recorder_lock();
    is_unmasked = true;
    unmasked_threads++;
    if (!may_skip_masks) {
        end_unmasked();
        return recorder_lock();
    }
    struct guard guard = {.saved_errno = errno, .is_unmasked = true};
    pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, &guard.cancel_state);
    NOTE_LOCKING(LOCK_RECORDER);
    guard_depth = lock_depth = 1;
    pthread_mutex_lock(&recorder_mutex);
    return guard;
}

// Puts off one of the shim's own handlers until the lock is free:
//   1. The thread holds the lock with signals unblocked, and one of the shim's own signals arrives.
//   2. Its handler needs the lock, so it sends the signal again, which stays pending, and adds it
//      to the mask that the kernel restores when the handler returns.
//   3. The thread unlocks, end_unmasked() unblocks the signal, and the handler runs anew.
bool guard_defers_signal(const siginfo_t *info, ucontext_t *context) {
    if (!is_unmasked || SIGNAL_BIT(info->si_signo) & FAULT_SIGNALS)
        return false;
    int saved_errno = errno;
    signal_resend(info);
    *(uint64_t *)&context->uc_sigmask |= SIGNAL_BIT(info->si_signo);
    deferred_signals |= SIGNAL_BIT(info->si_signo);
    errno = saved_errno;
    return true;
}

void guards_expect_no_handlers(void) {
    has_waited_for_threads = false;
    may_skip_masks = true;
}

void guards_expect_handlers(void) {
    may_skip_masks = false;
    // This thread may itself be counted, if it is in the handler of a fault.
    while (!has_waited_for_threads && unmasked_threads > is_unmasked)
        sched_yield();
    has_waited_for_threads = true;
}

void guards_reset_in_child(void) {
    unmasked_threads = 0;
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
    NOTE_LOCKING(LOCK_RECORDER);
    lock_depth++;
    return true;
}

void recorder_unlock(const struct guard *guard) {
    if (--lock_depth == 0) {
        atomic_store_explicit(&is_held_for_fork, false, memory_order_relaxed);
        pthread_mutex_unlock(&recorder_mutex);
    }
    NOTE_UNLOCKED(LOCK_RECORDER);
    guard_end(guard);
}

bool recorder_lock_is_held_here(void) {
    return lock_depth > 0;
}
