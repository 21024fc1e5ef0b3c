// The process's threads at a snapshot, and where each keeps its stack and its thread-locals.
#ifndef ARCTRACE_SNAPSHOT_THREADS_H
#define ARCTRACE_SNAPSHOT_THREADS_H

#include "preload/os/memory.h"
#include "preload/stacks/modules.h"

#include <sys/types.h>

struct running_thread {
    pid_t tid;
    uintptr_t control_block; // its pthread_t, or 0 if that cannot be had
    uintptr_t sp;            // 0 unless it is waiting in the kernel
    bool is_main;
};

// Appends a struct running_thread for each, the calling one first. False if there may be others
// that /proc did not show.
bool threads_list(struct buffer *threads);

// A thread that has ended since it was listed may have taken its memory along.
bool thread_has_its_memory(const struct running_thread *thread);

// The control block, which has the values of the thread's pthread keys, and next to it the
// thread-locals of the modules that the program started with.
struct address_range thread_own_area(const struct running_thread *thread);
struct address_range thread_keys(const struct running_thread *thread);

// How far above a control block those thread-locals end, or 0 if they lie below it.
size_t threads_locals_above(void);

// An empty range if the module has none, or the thread has not used them.
struct address_range thread_locals(const struct running_thread *thread,
                                   const struct module *module);

// All of it, in use or not. Needs the address space.
struct address_range thread_stack(const struct running_thread *thread);

#endif
