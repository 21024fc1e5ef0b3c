// The recorder's state for one thread, and the bracket that puts an object's events in order.
#ifndef ARCTRACE_RECORD_THREAD_H
#define ARCTRACE_RECORD_THREAD_H

#include "preload/os/clock.h"
#include "preload/record/lane.h"
#include "preload/record/shadow.h"
#include "preload/support/lock_order.h"

// Why a retain or release is about to be made.
struct cause {
    const void *object;
    const void *variable;
    const void *host;
    bool by_pool;
};

// Only the thread and its signal handlers touch this, and a handler leaves it as it found it.
struct thread {
    struct lane *lane;   // taken at the first event, and given back at thread exit
    uint32_t id;         // 0 until the first event
    bool is_writing;     // an event that comes now is a signal handler's, and needs another lane
    uint8_t flags;       // TRACE_UNORDERED, while a handler's events overlap the thread's
    uint16_t lock_depth; // how deep in object_lock()
    const void *outer_object;
    shadow_cell *inner_cell; // what a handler has locked
    struct cause cause;
    struct cause release_cause; // for a call that retains one object and then releases another
    const void *collection;     // whose method is adding or removing objects, or NULL
    struct zombie last_freed;
};

extern INTERNAL THREAD_LOCAL struct thread this_thread;

bool threads_start(void);

// Makes sure that there is a file, and that this thread has an id and a lane. False if recording is
// off. While recording is paused, only `ignores_pause` events get true.
bool thread_prepare_slow(bool ignores_pause);

ALWAYS_INLINE bool thread_prepare(bool ignores_pause) {
    return LIKELY(recording_is(RECORDING_ON) && this_thread.lane) ||
           thread_prepare_slow(ignores_pause);
}

// Takes any event at any moment, and returns the time that it was given. `event->time` may be 0.
uint64_t thread_write_slow(struct trace_event *event);

// Gives the event its time and writes it, after thread_prepare(). The test in the middle leaves
// only the usual kind of event, so that most of the encoder folds away.
ALWAYS_INLINE void thread_write(struct trace_event *event) {
    ASSERT(this_thread.lane, "thread_prepare() comes before an event is written");
    struct lane *lane = this_thread.lane;
    if (LIKELY(!this_thread.is_writing)) {
        this_thread.is_writing = true;
        COMPILER_BARRIER();
        event->time = lane_advance(lane, event->time ? event->time : clock_ticks());
        COMPILER_BARRIER();
        bool is_usual =
            lane_has_room(lane) && !this_thread.flags && trace_fits_word(&lane->codec, event);
        if (LIKELY(is_usual))
            lane_put(lane, event);
        COMPILER_BARRIER();
        this_thread.is_writing = false;
        if (LIKELY(is_usual))
            return;
    }
    // A copy, so that the caller's event never needs an address.
    struct trace_event copy = *event;
    event->time = thread_write_slow(&copy);
}

void object_lock_slow(const void *object);
void object_unlock_slow(void);

// Locks the object (shadow.h). A change to its count, and the events about it, go in between.
ALWAYS_INLINE void object_lock(const void *object) {
    NOTE_LOCKING(LOCK_OBJECT);
    if (UNLIKELY(this_thread.lock_depth || !__libc_single_threaded)) {
        object_lock_slow(object);
        return;
    }
    this_thread.lock_depth = 1;
    COMPILER_BARRIER();
    this_thread.outer_object = object;
    COMPILER_BARRIER();
}

ALWAYS_INLINE void object_unlock(void) {
    COMPILER_BARRIER();
    if (UNLIKELY(this_thread.lock_depth != 1 || !__libc_single_threaded)) {
        object_unlock_slow();
        NOTE_UNLOCKED(LOCK_OBJECT);
        return;
    }
    this_thread.lock_depth = 0;
    this_thread.flags = 0;
    NOTE_UNLOCKED(LOCK_OBJECT);
}

// Only the outermost object is remembered, so under a nested lock any object passes.
#define ASSERT_OBJECT_LOCKED(object)                                             \
    ASSERT(this_thread.lock_depth > 1 ||                                         \
               (this_thread.lock_depth && this_thread.outer_object == (object)), \
           "the object's lock must be held")

ALWAYS_INLINE void object_unlock_scope(const void *const *object) {
    (void)object;
    object_unlock();
}

// Holds the object's lock to the end of the scope, even if that comes by an exception.
#define OBJECT_LOCK_SCOPE(object)                                                 \
    ON_SCOPE_EXIT(object_unlock_scope) const void *const scope_object = (object); \
    object_lock(scope_object)

// For an object whose memory is about to be freed. Even that takes its lock: a weak load may hold
// it, and would write the old bits back as it unlocks.
ALWAYS_INLINE void object_forget(const void *object) {
    OBJECT_LOCK_SCOPE(object);
    shadow_reset(shadow_of(object), SHADOW_UNKNOWN);
}

// In the child of a fork, where only this thread is left.
void threads_reset_in_child(void);

#endif
