#include "preload/os/guard.h"

#include <errno.h>
#include <pthread.h>
#include <signal.h>
#include <sys/syscall.h>
#include <unistd.h>

#define SIGNAL_BIT(number) (UINT64_C(1) << ((number)-1))

static pthread_mutex_t recorder_mutex = PTHREAD_MUTEX_INITIALIZER;
static THREAD_LOCAL unsigned guard_depth;

// Above 1 only in the program's handler for a stack overflow that came while the lock was held.
// That handler must be able to exit.
static THREAD_LOCAL unsigned lock_depth;

// The kernel's mask is 8 bytes where libc's is 128, and these frames may be on a small stack.
static void change_signal_mask(int how, const uint64_t *mask, uint64_t *previous) {
    syscall(SYS_rt_sigprocmask, how, mask, previous, sizeof *mask);
}

struct guard guard_begin(void) {
    // Blocking a fault would turn it into a kill that the program's handler never sees.
    static const uint64_t asynchronous =
        ~(SIGNAL_BIT(SIGSEGV) | SIGNAL_BIT(SIGBUS) | SIGNAL_BIT(SIGTRAP) | SIGNAL_BIT(SIGSYS));

    struct guard guard = {.saved_errno = errno};
    if (guard_depth == 0) {
        change_signal_mask(SIG_BLOCK, &asynchronous, &guard.signal_mask);
        pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, &guard.cancel_state);
    }
    guard_depth++;
    return guard;
}

void guard_end(const struct guard *guard) {
    if (--guard_depth == 0) {
        pthread_setcancelstate(guard->cancel_state, NULL);
        change_signal_mask(SIG_SETMASK, &guard->signal_mask, NULL);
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
