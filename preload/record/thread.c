#include "preload/record/thread.h"

#include "preload/os/guard.h"
#include "preload/record/control.h"
#include "preload/record/tables.h"

#include <pthread.h>
#include <sys/prctl.h>
#include <unistd.h>

// A cell names its holder by the lane's number and one.
enum { NAMELESS_HOLDER = 0, LANELESS_SLOTS = 256 };
_Static_assert(NAMED_LANES < 1 << (16 - SHADOW_HOLDER_SHIFT), "a cell has room for a lane's name");

THREAD_LOCAL struct thread this_thread;

static THREAD_LOCAL shadow_cell *outer_cell;
static THREAD_LOCAL bool has_exited;
static pthread_key_t exit_key;

// For threads that lock objects while recording is paused or off, and so have no lane.
static struct { _Alignas(64) struct held_cells held; } laneless[LANELESS_SLOTS];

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
    while (this_thread.entered)
        object_leave_slow();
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
        file_set_paused(control_is_paused());
    }
    if (!this_thread.id)
        this_thread.id = describe_thread();
    if (!this_thread.lane)
        this_thread.lane = lane_take_no_lock(this_thread.id);
}

bool thread_prepare_slow(bool is_urgent) {
    if (recording_is(RECORDING_OFF) || (!is_urgent && control_is_paused()))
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

// This thread's next event must come after the last holder's.
NOINLINE static void follow_holder(unsigned holder) {
    arch_counter_fence();
    if (holder != NAMELESS_HOLDER && this_thread.lane && !this_thread.is_writing)
        lane_advance(this_thread.lane, named_lanes[holder - 1]->earliest_time + 1);
}

ALWAYS_INLINE void lock_cell(shadow_cell *cell) {
    const struct lane *lane = this_thread.lane;
    unsigned holder = lane && lane->number < NAMED_LANES ? lane->number + 1 : NAMELESS_HOLDER;
    unsigned previous = shadow_lock(cell, holder);
    if (UNLIKELY(previous != holder || holder == NAMELESS_HOLDER))
        follow_holder(previous);
}

ALWAYS_INLINE struct held_cells *held_cells(void) {
    static _Atomic unsigned slots_taken;
    static THREAD_LOCAL struct held_cells *slot;
    if (LIKELY(this_thread.lane))
        return &this_thread.lane->held;
    if (!slot)
        slot = &laneless[slots_taken++ % LANELESS_SLOTS].held;
    return slot;
}

// A signal handler has come between a change of count and its event, or the other way round. It
// cannot wait for its own thread, so on the same object both go on, and both say so.
static void enter_nested(const void *object) {
    if (object == this_thread.entered_object || this_thread.entered > 2) {
        this_thread.flags = TRACE_UNORDERED;
    } else if (!__libc_single_threaded && shadow_of(object) != outer_cell) {
        this_thread.inner_cell = shadow_of(object);
        held_cells()->inner = this_thread.inner_cell;
        lock_cell(this_thread.inner_cell);
    }
}

void object_enter_slow(const void *object) {
    if (UNLIKELY(this_thread.entered++)) {
        enter_nested(object);
        return;
    }
    COMPILER_BARRIER();
    this_thread.entered_object = object;
    outer_cell = shadow_of(object);
    COMPILER_BARRIER();
    if (!this_thread.lane)
        thread_prepare_slow(false);
    held_cells()->outer = outer_cell;
    lock_cell(outer_cell);
}

void object_leave_slow(void) {
    shadow_cell **cell = this_thread.entered == 1 ? &outer_cell : &this_thread.inner_cell;
    if (this_thread.entered <= 2 && *cell) {
        shadow_unlock(*cell);
        COMPILER_BARRIER();
        *cell = NULL;
    }
    COMPILER_BARRIER();
    if (--this_thread.entered == 0)
        this_thread.flags = 0;
}

static void unlock_cells(const struct held_cells *held) {
    if (held->outer)
        shadow_unlock(held->outer);
    if (held->inner)
        shadow_unlock(held->inner);
}

void threads_forget_file(void) {
    for (struct lane *lane = lanes_first(); lane; lane = lane->next)
        unlock_cells(&lane->held);
    for (size_t i = 0; i < LANELESS_SLOTS; i++)
        unlock_cells(&laneless[i].held);
    lanes_forget_file();
    this_thread.lane = NULL;
    this_thread.id = 0;
}
