#include "preload/os/guard.h"

#include "preload/os/kernel_signals.h"

#include <errno.h>
#include <pthread.h>

static pthread_mutex_t recorder_mutex = PTHREAD_MUTEX_INITIALIZER;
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

void recorder_unlock(const struct guard *guard) {
    if (--lock_depth == 0)
        pthread_mutex_unlock(&recorder_mutex);
    guard_end(guard);
}

bool recorder_lock_is_held_here(void) {
    return lock_depth > 0;
}
