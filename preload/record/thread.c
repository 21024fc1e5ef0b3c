#include "preload/record/thread.h"

#include "preload/os/guard.h"
#include "preload/record/adapter.h"
#include "preload/writer/tables.h"

#include <pthread.h>
#include <sys/prctl.h>
#include <unistd.h>

// A lane's tag is its number plus one. A thread with no lane, or one past TAGGED_LANES, has none.
enum { NO_TAG = 0, LANELESS_SLOTS = 256 };
_Static_assert(TAGGED_LANES <= UINT16_MAX >> SHADOW_TAG_SHIFT, "a cell has room for a lane's tag");

THREAD_LOCAL struct thread this_thread;

static THREAD_LOCAL shadow_cell *outer_cell; // of `outer_object`; NULL while there is one thread
static THREAD_LOCAL bool has_exited;
static pthread_key_t exit_key;

// The locked cells of threads that have no lane, because recording is paused or off. Past
// LANELESS_SLOTS such threads, two share a slot, and a child of fork may have to steal a lock.
static struct { _Alignas(CACHE_LINE_BYTES) struct locked_cells locked; } laneless[LANELESS_SLOTS];

// The destructor of `exit_key`. If another key's destructor records an event after this, the thread
// takes a lane again and sets the key again, so this runs once more.
static void thread_exiting(void *unused) {
    (void)unused;
    GUARD_SCOPE();
    if (!this_thread.lane)
        return;
    // A signal handler that left by longjmp or pthread_exit may have left an event half written, or
    // an object locked. With no `limit`, the lane's next event starts a new block.
    if (this_thread.is_writing)
        this_thread.lane->limit = NULL;
    this_thread.is_writing = false;
    while (this_thread.lock_depth) {
        object_unlock_slow();
        NOTE_UNLOCKED(LOCK_OBJECT);
    }
    if (!has_exited && recording_is(RECORDING_ON))
        thread_write(&(struct trace_event){.kind = TRACE_THREAD_EXIT});
    has_exited = true;
    RECORDER_LOCK_SCOPE();
    lane_give_back_no_lock(this_thread.lane);
    this_thread.lane = NULL;
}

bool threads_start(void) {
    return pthread_key_create(&exit_key, thread_exiting) == 0;
}

static uint32_t describe_thread(void) {
    enum { KERNEL_THREAD_NAME_BYTES = 16 };
    char name[KERNEL_THREAD_NAME_BYTES + 1] = "";
    prctl(PR_GET_NAME, name);
    table_put_number((uint64_t)gettid());
    table_put_string(name);
    return table_commit(TRACE_RECORD_THREAD);
}

static void take_lane(void) {
    RECORDER_LOCK_SCOPE();
    if (recording_is(RECORDING_FORKED)) {
        if (!file_create_for_child())
            return;
        foundation_record_names_no_lock(adapter->foundation);
        file_set_paused(recording_has_pause_requests());
    }
    if (!this_thread.id)
        this_thread.id = describe_thread();
    if (!this_thread.lane)
        this_thread.lane = lane_take_no_lock(this_thread.id);
}

bool thread_prepare_slow(bool ignores_pause) {
    if (recording_is(RECORDING_OFF) || (!ignores_pause && recording_has_pause_requests()))
        return false;
    if (!this_thread.lane) {
        GUARD_SCOPE();
        take_lane();
        pthread_setspecific(exit_key, &this_thread);
    }
    return this_thread.lane && !recording_is(RECORDING_OFF);
}

static void write_to(struct lane *lane, struct trace_event *event) {
    if (!lane_has_room(lane) && !lane_next_block(lane))
        return;
    event->time = lane_advance(lane, event->time ? event->time : clock_ticks());
    COMPILER_BARRIER();
    event->flags |= this_thread.flags;
    lane_put(lane, event);
}

// For a signal handler that has interrupted the writing of an event:
//   1. The thread is in the middle of encoding an event into its lane.
//   2. A signal arrives, and its handler releases an object.
//   3. An event in the same lane would overwrite the half-written one, and change the codec under
//      it.
// So the handler borrows an idle lane for each event, under the same thread id.
static void write_to_spare_lane(struct trace_event *event) {
    GUARD_SCOPE();
    struct guard guard = recorder_lock();
    struct lane *lane = lane_take_no_lock(this_thread.id);
    recorder_unlock(&guard);
    if (!lane)
        return;
    write_to(lane, event);
    RECORDER_LOCK_SCOPE();
    lane_give_back_no_lock(lane);
}

uint64_t thread_write_slow(struct trace_event *event) {
    if (this_thread.is_writing) {
        write_to_spare_lane(event);
        return event->time;
    }
    this_thread.is_writing = true;
    COMPILER_BARRIER();
    write_to(this_thread.lane, event);
    COMPILER_BARRIER();
    this_thread.is_writing = false;
    return event->time;
}

// Makes this thread's next event later than the last one of the lane that had the cell before. The
// reader orders events by time alone, and the lock by itself does not order their times:
//   1. Thread A retains the object at time 100, and unlocks it.
//   2. Thread B locks it and releases it. But B's processor reads the clock early, before the lock
//      is taken, or its clock is a little behind A's, and says 99.
//   3. The reader would put the release before the retain.
// The fence stops the early read, and moving B's lane past A's makes up for the clocks. A stored
// its `earliest_time`, and its entry of `tagged_lanes` was set, before its unlock with release
// order. B has locked with acquire order, so it sees both.
//
// Only the fence and the clocks give the order if A had no tag, if B has no lane, or if either is a
// signal handler that writes to a spare lane.
NOINLINE static void order_after_lane(unsigned tag) {
    arch_counter_fence();
    if (tag == NO_TAG || !this_thread.lane || this_thread.is_writing)
        return;
    // lane_advance() is a load and then a store. If a signal handler wrote an event to this lane in
    // between, the store would set the lane's time back to before that event.
    this_thread.is_writing = true;
    COMPILER_BARRIER();
    lane_advance(this_thread.lane, tagged_lanes[tag - 1]->earliest_time + 1);
    COMPILER_BARRIER();
    this_thread.is_writing = false;
}

ALWAYS_INLINE void lock_cell(shadow_cell *cell) {
    const struct lane *lane = this_thread.lane;
    unsigned tag = lane && lane->number < TAGGED_LANES ? lane->number + 1 : NO_TAG;
    unsigned previous = shadow_lock(cell, tag);
    if (UNLIKELY(previous != tag || tag == NO_TAG))
        order_after_lane(previous);
}

ALWAYS_INLINE struct locked_cells *locked_cells(void) {
    static _Atomic unsigned slots_taken;
    static THREAD_LOCAL struct locked_cells *slot;
    if (LIKELY(this_thread.lane))
        return &this_thread.lane->locked;
    if (!slot)
        slot = &laneless[slots_taken++ % LANELESS_SLOTS].locked;
    return slot;
}

// A second lock on one thread. The program's own -retainCount may take one, since Base's check for
// double releases sends that under the lock. Otherwise it is a signal handler's:
//   1. The thread locks an object, and has changed its count but not yet written the event.
//   2. A signal arrives, and its handler retains an object.
// If that is the same object, the handler cannot wait for its own thread. It goes on with no lock,
// and its events and the thread's are flagged TRACE_UNORDERED, since their counts may be out of
// step. The same goes for a third lock, which there is no room to remember.
//
// Any other object is locked as usual, unless it starts in the same 16 bytes as the outer one, and
// so is locked already. Two threads' handlers may each wait for the other thread's object, until
// one steals it (shadow.h).
//
// A handler that leaves by longjmp abandons the thread's lock, and `lock_depth` stays raised until
// the thread exits. Every later lock then comes here, and TRACE_UNORDERED, once set, stays set.
static void lock_nested(const void *object) {
    if (object == this_thread.outer_object || this_thread.lock_depth > 2) {
        this_thread.flags = TRACE_UNORDERED;
    } else if (!__libc_single_threaded && shadow_of(object) != outer_cell) {
        this_thread.inner_cell = shadow_of(object);
        locked_cells()->inner = this_thread.inner_cell;
        lock_cell(this_thread.inner_cell);
    }
}

void object_lock_slow(const void *object) {
    // The depth goes up first, so that a handler that lands anywhere below takes the nested path.
    if (UNLIKELY(this_thread.lock_depth++)) {
        lock_nested(object);
        return;
    }
    COMPILER_BARRIER();
    this_thread.outer_object = object;
    outer_cell = shadow_of(object);
    COMPILER_BARRIER();
    if (!this_thread.lane) // for its tag
        thread_prepare_slow(false);
    locked_cells()->outer = outer_cell;
    lock_cell(outer_cell);
}

// The cell is NULL if no real lock was taken. The depth goes down last, as it went up first.
void object_unlock_slow(void) {
    ASSERT(this_thread.lock_depth > 0, "an object is unlocked only once");
    shadow_cell **cell = this_thread.lock_depth == 1 ? &outer_cell : &this_thread.inner_cell;
    if (this_thread.lock_depth <= 2 && *cell) {
        shadow_unlock(*cell);
        COMPILER_BARRIER();
        *cell = NULL;
    }
    COMPILER_BARRIER();
    if (--this_thread.lock_depth == 0)
        this_thread.flags = 0;
}

// For the child of a fork:
//   1. Thread A locks an object.
//   2. Thread B forks. The child has the locked cell, but no thread A to unlock it.
//   3. The child would wait two seconds at its first use of that object.
// So each thread notes a cell before it locks it, and the child unlocks every cell that is noted.
static void unlock_cells(const struct locked_cells *locked) {
    if (locked->outer)
        shadow_unlock(locked->outer);
    if (locked->inner)
        shadow_unlock(locked->inner);
}

void threads_reset_in_child(void) {
    for (struct lane *lane = lanes_first(); lane; lane = lane->next)
        unlock_cells(&lane->locked);
    for (size_t i = 0; i < LANELESS_SLOTS; i++)
        unlock_cells(&laneless[i].locked);
    lanes_reset_in_child();
    this_thread.lane = NULL;
    this_thread.id = 0;
}
