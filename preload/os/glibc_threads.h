// Finds another thread's control block, which is what its pthread_t points to.
#ifndef ARCTRACE_OS_GLIBC_THREADS_H
#define ARCTRACE_OS_GLIBC_THREADS_H

#include <stdbool.h>
#include <stdint.h>
#include <sys/types.h>

// Called once, at start-up.
void glibc_threads_start(void);

// 0 if it cannot be found. This may be called in a signal handler.
uintptr_t glibc_control_block(pid_t tid);

#endif
