// How each table keeps itself whole through fork(), which copies only the calling thread.
#ifndef ARCRT_THREADS_FORK_H
#define ARCRT_THREADS_FORK_H

#include "threads/lock.h"

enum fork_phase { FORK_PREPARE, FORK_PARENT, FORK_CHILD };

// Another thread may be halfway through a change when fork() is called, and the child would have no
// thread to finish it. So the forking thread takes the lock first, and both processes release it.
static inline void lock_across_fork(struct lock *guard, enum fork_phase phase) {
    if (phase == FORK_PREPARE)
        lock(guard);
    else
        unlock(guard);
}

#endif
