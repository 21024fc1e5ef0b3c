#include "threads/lock.h"

#include <errno.h>
#include <sched.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

enum {
    FIRST_SPINS = 4,        // doubled at each attempt
    SPINNING_ATTEMPTS = 7,  // a waiter spins before this attempt,
    YIELDING_ATTEMPTS = 24, // yields before this one, and then sleeps
    SLEEP_NANOSECONDS = 50000,
};

void back_off(unsigned attempt) {
    if (attempt < SPINNING_ATTEMPTS) {
        for (unsigned spins = (unsigned)FIRST_SPINS << attempt; spins; spins--)
            arch_pause();
        return;
    }
    int saved_errno = errno;
    // Yielding never runs a holder of lower priority, so in the end a waiter must sleep.
    if (attempt < YIELDING_ATTEMPTS)
        sched_yield();
    else
        syscall(SYS_nanosleep, &(struct timespec){.tv_nsec = SLEEP_NANOSECONDS}, NULL);
    errno = saved_errno;
}

void lock_slow(struct lock *lock) {
    unsigned attempt = 0;
    do
        back_off(attempt++);
    while (load_relaxed(&lock->held) || !try_lock(lock));
}

void block_signals(sigset_t *saved) {
    sigset_t all;
    sigfillset(&all);
    pthread_sigmask(SIG_BLOCK, &all, saved);
}

void restore_signals(const sigset_t *saved) {
    pthread_sigmask(SIG_SETMASK, saved, NULL);
}
