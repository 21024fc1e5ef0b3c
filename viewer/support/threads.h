// Worker threads, and the clock by which they wait.
#ifndef ARCTRACE_VIEWER_SUPPORT_THREADS_H
#define ARCTRACE_VIEWER_SUPPORT_THREADS_H

#include "format/numbers.h"

#include <pthread.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

// How many threads can run at once.
size_t processor_count(void);

// The thread takes no signals: those are the main thread's to pass on. Returns false if there can
// be no more threads.
bool thread_start(pthread_t *thread, void *(*function)(void *), void *context);

// Makes the calling thread give way to a traced program, for good.
void thread_lower_priority(void);

// The time of day, as a trace's header has it.
uint64_t clock_unix_ns(void);

// From a clock that never goes back.
uint64_t clock_now_ns(void);

static inline uint64_t clock_now_ms(void) {
    return clock_now_ns() / NS_PER_MS;
}

// Waits for the condition, but not past a time of that clock.
void thread_wait_until(pthread_cond_t *condition, pthread_mutex_t *lock, uint64_t time_ns);

#endif
