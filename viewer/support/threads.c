#include "viewer/support/threads.h"

#include <sched.h>
#include <signal.h>
#include <sys/resource.h>
#include <unistd.h>

enum {

    // A higher value would starve a worker on a busy machine, and the main thread must wait for it
    // to end.
    NICENESS = 10,
};

size_t processor_count(void) {
    cpu_set_t allowed;
    long count = sched_getaffinity(0, sizeof allowed, &allowed) == 0
                     ? CPU_COUNT(&allowed)
                     : sysconf(_SC_NPROCESSORS_ONLN);
    return count > 1 ? (size_t)count : 1;
}

bool thread_start(pthread_t *thread, void *(*function)(void *), void *context) {
    sigset_t all;
    sigset_t old;
    sigfillset(&all);
    pthread_sigmask(SIG_BLOCK, &all, &old);
    bool is_started = pthread_create(thread, NULL, function, context) == 0;
    pthread_sigmask(SIG_SETMASK, &old, NULL);
    return is_started;
}

// On Linux each thread has a priority of its own.
void thread_lower_priority(void) {
    id_t self = (id_t)gettid();
    setpriority(PRIO_PROCESS, self, getpriority(PRIO_PROCESS, self) + NICENESS);
}

static uint64_t read_clock(clockid_t clock) {
    struct timespec now;
    clock_gettime(clock, &now);
    return (uint64_t)now.tv_sec * NS_PER_SECOND + (uint64_t)now.tv_nsec;
}

uint64_t clock_unix_ns(void) {
    return read_clock(CLOCK_REALTIME);
}

uint64_t clock_now_ns(void) {
    return read_clock(CLOCK_MONOTONIC);
}

void thread_wait_until(pthread_cond_t *condition, pthread_mutex_t *lock, uint64_t time_ns) {
    struct timespec time = {(time_t)(time_ns / NS_PER_SECOND), (long)(time_ns % NS_PER_SECOND)};
    pthread_cond_clockwait(condition, lock, CLOCK_MONOTONIC, &time);
}
