// How each table keeps itself whole through fork(), which copies only the calling thread.
#ifndef ARCRT_SUPPORT_FORK_H
#define ARCRT_SUPPORT_FORK_H

#include "support/lock.h"

enum fork_phase { FORK_PREPARE, FORK_PARENT, FORK_CHILD };

// Holding a lock across the fork means that the child sees no half-made change.
static inline void lock_across_fork(struct lock *guard, enum fork_phase phase) {
    if (phase == FORK_PREPARE)
        lock(guard);
    else
        unlock(guard);
}

#endif
