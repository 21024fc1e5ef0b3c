#include "preload/support/lock_order.h"

#ifdef WITH_ASSERTIONS

#include "preload/support/compiler.h"

#include <stdbool.h>
#include <stdint.h>
#include <unwind.h>

enum {
    REMEMBERED_DEPTH = 8,
    // How far below its holder's frame a lock is noted, at most. The kernel puts more than this
    // between a signal's handler and the code that it interrupted.
    LOCKING_FRAMES_BYTES = 512,
};

#define RULES(name) \
    { name " must be held", name " must not be held here, by the order of locks" }

static const struct {
    const char *must_be_held, *must_not_be_held;
} rules[LOCK_KINDS] = {
    [LOCK_WEAK] = RULES("the weak lock"),
    [LOCK_OBJECT] = RULES("an object's lock"),
    [LOCK_SIDE_TABLE] = RULES("the side table's lock"),
    [LOCK_MALLOC] = RULES("malloc's lock"),
    [LOCK_RECORDER] = RULES("the recorder's lock"),
};

// A signal handler releases what it takes, and so leaves this as it found it. An entry of `places`
// is 0 while it is not in use, so a handler that lands in the middle of a change finds no stale
// one.
static THREAD_LOCAL volatile struct {
    unsigned depth;
    uintptr_t places[REMEMBERED_DEPTH]; // where on the stack each nested acquisition was noted
} held[LOCK_KINDS];

static volatile uintptr_t *innermost_place(enum shim_lock lock) {
    return &held[lock].places[(held[lock].depth - 1) % REMEMBERED_DEPTH];
}

struct holder_search {
    uintptr_t place;
    bool is_in_interrupted_code;
};

// Frames come innermost first. The search ends at the lock's holder, or at a signal before that.
static _Unwind_Reason_Code visit_frame(struct _Unwind_Context *context, void *argument) {
    struct holder_search *search = argument;
    int was_interrupted = 0;
    _Unwind_GetIPInfo(context, &was_interrupted);
    search->is_in_interrupted_code = was_interrupted;
    bool is_holder = _Unwind_GetCFA(context) - search->place < LOCKING_FRAMES_BYTES;
    return was_interrupted || is_holder ? _URC_END_OF_STACK : _URC_NO_REASON;
}

// It is slow, but is asked only when the order seems to be broken.
static bool is_held_by_interrupted_code(enum shim_lock lock) {
    struct holder_search search = {.place = *innermost_place(lock)};
    _Unwind_Backtrace(visit_frame, &search);
    return search.is_in_interrupted_code;
}

void lock_order_assert_may_lock(enum shim_lock lock, const char *file, int line) {
    for (enum shim_lock later = lock + 1; later < LOCK_KINDS; later++) {
        if (held[later].depth && !is_held_by_interrupted_code(later))
            assertion_fail(file, line, rules[later].must_not_be_held);
    }
}

void lock_order_assert_locked(enum shim_lock lock, const char *file, int line) {
    if (!held[lock].depth)
        assertion_fail(file, line, rules[lock].must_be_held);
}

void lock_order_note_locking(enum shim_lock lock, const char *file, int line) {
    // The weak lock is recursive, so its holder takes it again without waiting.
    if (lock != LOCK_WEAK || !held[lock].depth)
        lock_order_assert_may_lock(lock, file, line);
    held[lock].depth++;
    *innermost_place(lock) = (uintptr_t)__builtin_frame_address(0);
}

void lock_order_note_unlocked(enum shim_lock lock, const char *file, int line) {
    lock_order_assert_locked(lock, file, line);
    *innermost_place(lock) = 0;
    held[lock].depth--;
}

#endif
