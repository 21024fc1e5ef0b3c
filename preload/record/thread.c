#include "preload/record/thread.h"

#include "preload/os/guard.h"
#include "preload/writer/tables.h"

#include <pthread.h>
#include <sys/prctl.h>
#include <unistd.h>

// A cell names its tag by the lane's number and one.
enum { NO_TAG = 0, LANELESS_SLOTS = 256 };
_Static_assert(TAGGED_LANES < 1 << (16 - SHADOW_TAG_SHIFT), "a cell has room for a lane's name");

THREAD_LOCAL struct thread this_thread;

static THREAD_LOCAL shadow_cell *outer_cell;
static THREAD_LOCAL bool has_exited;
static pthread_key_t exit_key;

// For threads that lock objects while recording is paused or off, and so have no lane.
static struct { _Alignas(64) struct locked_cells locked; } laneless[LANELESS_SLOTS];

// A later destructor that records takes a lane again, and with it another call of this one.
static void thread_exiting(void *unused) {
    (void)unused;
    GUARD_SCOPE();
    if (!this_thread.lane)
        return;
    // A signal handler that never returned may have left an event half written, or an object
    // locked.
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
    char name[17] = "";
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

// The thread's own lane is in the middle of an event, so a signal handler borrows another.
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

// This thread's next event must come after the last tag's.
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

// A signal handler has come between a change of count and its event, or the other way round. It
// cannot wait for its own thread, so on the same object both go on, and both say so.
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
    if (UNLIKELY(this_thread.lock_depth++)) {
        lock_nested(object);
        return;
    }
    COMPILER_BARRIER();
    this_thread.outer_object = object;
    outer_cell = shadow_of(object);
    COMPILER_BARRIER();
    if (!this_thread.lane)
        thread_prepare_slow(false);
    locked_cells()->outer = outer_cell;
    lock_cell(outer_cell);
}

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
