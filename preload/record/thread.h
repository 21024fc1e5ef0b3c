// The recorder's state for one thread, the writing of an event, and the lock on an object.
//
// Two things can come between a thread's steps here:
//   - Another thread, on the same object. The object's lock keeps it out; see shadow.h.
//   - A signal handler on this thread, which may retain and release too. It cannot wait for the
//     code that it interrupted, so `is_writing` and `lock_depth` tell it what is half done, and it
//     works around that. It runs on the same processor, so COMPILER_BARRIER() is all the ordering
//     it needs.
#ifndef ARCTRACE_RECORD_THREAD_H
#define ARCTRACE_RECORD_THREAD_H

#include "preload/os/clock.h"
#include "preload/record/lane.h"
#include "preload/record/shadow.h"
#include "preload/support/lock_order.h"

// Why a retain or release of `object` is about to be made. The hook that knows why, such as that of
// objc_storeStrong, announces it here, and the hook that does the counting puts it in the event.
struct cause {
    const void *object;
    const void *variable; // the strong variable that it is stored to, or taken from
    const void *host;     // the object that it is associated with
    bool by_pool;         // a pool is being drained
};

// Only the thread and its signal handlers touch this. A handler leaves `is_writing` and the locks
// as it found them, but nothing else is saved for it. So its events may take the thread's `cause`
// or `collection`, and its strong stores cancel the cause. The counts stay right.
struct thread {
    struct lane *lane;        // from thread_prepare() until the thread exits
    uint32_t id;              // 0 until it first has a lane
    bool is_writing;          // the lane is being changed, so a signal handler must use another
    uint8_t flags;            // TRACE_UNORDERED, from lock_nested() to the outermost unlock
    uint16_t lock_depth;      // calls of object_lock() in progress; above 1 in a signal handler
    const void *outer_object; // of the first of those calls
    shadow_cell *inner_cell;  // that the second of them has locked, or NULL
    struct cause cause;
    struct cause release_cause; // of the old value, while a setter's new one has `cause`
    const void *collection;     // whose method is adding or removing objects, or NULL
    struct zombie last_freed;   // passed from record_free() to quarantine_add()
};

extern INTERNAL THREAD_LOCAL struct thread this_thread;

bool threads_start(void);

// Makes sure that there is a file, and that this thread has an id and a lane. Returns whether an
// event is to be written: not if recording is off, nor during a pause unless `ignores_pause`; it
// then takes no lane either. It runs before each event, and, once the process has had a second
// thread, at a thread's first object_lock(), even of an object that is not traced.
bool thread_prepare_slow(bool ignores_pause);

ALWAYS_INLINE bool thread_prepare(bool ignores_pause) {
    return LIKELY(recording_is(RECORDING_ON) && this_thread.lane) ||
           thread_prepare_slow(ignores_pause);
}

// The same as thread_write(), for any event at any moment. Returns the time that it was given.
uint64_t thread_write_slow(struct trace_event *event);

// Writes the event, after thread_prepare(). A time of 0 means now. It is written inline only if it
// needs no new block, and its count, time and stack fit in the six bytes that start every event
// (format/event_codec.h). Most of the encoder then folds away.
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

// Locks the object. A change to its count, and the events about it, go between this and
// object_unlock(). A process with one thread takes no real lock, and only notes the object for its
// signal handlers.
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

// Clears the cell of an object whose memory is about to be freed, or that Base has made a zombie of
// its own. Even that needs the lock:
//   1. Thread A, in a weak load, locks the object and reads the cell's bits to unlock it.
//   2. Thread B clears the cell without the lock, and frees the memory.
//   3. A stores the bits that it read, and so the cell says that freed memory is an object.
ALWAYS_INLINE void object_forget(const void *object) {
    OBJECT_LOCK_SCOPE(object);
    shadow_reset(shadow_of(object), SHADOW_UNKNOWN);
}

// In the child of a fork, where only this thread is left. Objects keep their states, and zombies
// stay. Every cell is unlocked, every lane is idle, and the child has no file until
// thread_prepare() makes one. session_after_fork_in_child() lists what else is reset.
void threads_reset_in_child(void);

#endif
