// Guards, which keep the shim's slow paths from showing in the program, and the recorder's lock.
// support/lock_order.h has the order of all the locks.
#ifndef ARCTRACE_OS_GUARD_H
#define ARCTRACE_OS_GUARD_H

#include "preload/support/compiler.h"

#include <signal.h>
#include <stdbool.h>
#include <stdint.h>

// What a guard puts back at its end.
struct guard {
    uint64_t signal_mask;
    int saved_errno;
    int cancel_state;
    bool is_unmasked; // it is from recorder_lock_unmasked(), and blocked no signal
};

// Until guard_end(), this thread cannot be cancelled, and no signal handler runs on it but that of
// a fault. errno is put back at the end. Guards nest, and only the outermost makes system calls.
struct guard guard_begin(void);
void guard_end(const struct guard *guard);

// The recorder's lock is one mutex for every slow path: the file, the ring, the tables and
// additions to the caches. Its holder may take it again. It is held under a guard, so a signal
// handler never waits for its own thread. Its holder calls neither malloc, the loader nor the
// Objective-C runtime.
struct guard recorder_lock(void);
void recorder_unlock(const struct guard *guard);

// Blocking signals takes two system calls, which is most of the cost of meeting a new stack. While
// the program is known to have no handler, this takes the lock without them. The shim's own
// handlers then begin with guard_defers_signal(), and return at once if that is true.
struct guard recorder_lock_unmasked(void);
bool guard_defers_signal(const siginfo_t *info, ucontext_t *context);

// The first is called when the shim has hooked every function that sets a handler. Those hooks call
// the second before they set one.
void guards_expect_no_handlers(void);
void guards_expect_handlers(void);
void guards_reset_in_child(void); // in the child of a fork

// fork() goes against the order of locks, and a signal handler could deadlock with it:
//   1. Thread A is inside malloc, holding its lock, when a signal asks for a snapshot.
//   2. Thread B forks. The shim's fork handler takes the recorder's lock, and then glibc waits for
//      malloc's.
//   3. A's handler waits for the recorder's lock, and so never returns to release malloc's.
// So B locks with the first function, and A with the second. That one gives up, and returns false,
// when it has waited a second and a fork has the lock.
struct guard recorder_lock_for_fork(void);
bool recorder_lock_in_handler(struct guard *guard);

// For the way into a snapshot or a scan of the stack blocks. It is true there only in the handler
// of a fault that came under the lock, when what the lock guards may be half changed.
bool recorder_lock_is_held_here(void);

#define GUARD_SCOPE() ON_SCOPE_EXIT(guard_end) const struct guard scope_guard = guard_begin()
#define RECORDER_LOCK_SCOPE() \
    ON_SCOPE_EXIT(recorder_unlock) const struct guard scope_lock = recorder_lock()

#endif
