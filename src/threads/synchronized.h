// @synchronized, which the compiler turns into objc_sync_enter() and objc_sync_exit().
#ifndef ARCRT_THREADS_SYNCHRONIZED_H
#define ARCRT_THREADS_SYNCHRONIZED_H

#include "threads/fork.h"

void sync_at_fork(enum fork_phase phase);

#endif
