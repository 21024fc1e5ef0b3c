// Keeps the shim's system calls and locks from showing in the program.
//
// A thread takes locks in this order. "Locks" in docs/architecture.md has the reasons.
//   1. The loader's, the runtime's, Foundation's and the program's own: whatever a hook's caller
//   holds
//   2. The weak lock (adapters/weak/table.h)
//   3. An object's (record/shadow.h)
//   4. The side table's (adapters/libobjc2/side_table.h)
//   5. malloc's
//   6. The recorder's
#ifndef ARCTRACE_OS_GUARD_H
#define ARCTRACE_OS_GUARD_H

#include "preload/support/compiler.h"

#include <signal.h>
#include <stdbool.h>
#include <stdint.h>

struct guard {
    uint64_t signal_mask;
    int saved_errno;
    int cancel_state;
    bool is_unmasked;
};

// Until guard_end(), no signal handler runs on this thread and it cannot be cancelled. errno is put
// back at the end. Guards nest, and only the outermost makes system calls.
struct guard guard_begin(void);
void guard_end(const struct guard *guard);

// The recorder's lock guards every slow path: the file, the ring, the tables and additions to the
// caches. It is held under a guard, so a signal handler never finds its own thread holding it, and
// its holder calls neither malloc, the loader nor the Objective-C runtime.
struct guard recorder_lock(void);
void recorder_unlock(const struct guard *guard);

// Blocking signals takes two system calls, which is most of the cost of meeting a new stack. While
// the program is known to have no handler, this takes the lock without them. The shim's own
// handlers then begin with guard_defers_signal(), and return at once if that is true.
struct guard recorder_lock_unmasked(void);
bool guard_defers_signal(const siginfo_t *info, ucontext_t *context);

// The first is called once every later handler is sure to be announced by the second, before it is
// set.
void guards_expect_no_handlers(void);
void guards_expect_handlers(void);
void guards_reset_in_child(void); // in the child of a fork

// fork() goes against the order: it takes malloc's locks after the recorder's. That is safe unless
// a signal handler that has interrupted malloc wants the recorder's, so such a one takes it with
// the second function. That returns false if a fork seems to be waiting for this thread.
struct guard recorder_lock_for_fork(void);
bool recorder_lock_in_handler(struct guard *guard);

// True only in the handler of a fault that came while this thread held the lock.
bool recorder_lock_is_held_here(void);

#define GUARD_SCOPE() ON_SCOPE_EXIT(guard_end) const struct guard scope_guard = guard_begin()
#define RECORDER_LOCK_SCOPE() \
    ON_SCOPE_EXIT(recorder_unlock) const struct guard scope_lock = recorder_lock()

#endif
