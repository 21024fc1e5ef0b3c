// Lanes, and the ring of blocks that they write into.
//
// A lane is one stream of events in the trace, in order of time. It belongs to one thread at a
// time, which writes into the lane's current block of the file with no lock. When the thread exits,
// the lane goes to the next new thread, so lanes are as many as the threads that ever ran at once,
// plus those that signal handlers borrowed (thread.c). They are never freed. A lane also carries
// the per-thread state that is too large for a thread-local.
//
// A block here is a piece of the mapped file, of 32 KB or in a small ring 4 KB (format/file.h). A
// full one joins the ring, a queue that all lanes share. Once the ring is at ARCTRACE_SIZE, unless
// that is `unlimited`, a lane that needs a block takes the oldest from it, and those events are
// lost. Each block's `position` counts its lane's earlier events, which tells a reader how many are
// gone. The reader skips every lane's events up to the time of the last lost one. So an idle
// thread's older events are lost too, though its block is still in the file.
//
// The recorder's lock is taken only to pass a lane on and to change blocks. That lock is also what
// lets a lane's next thread see all that the last one wrote.
#ifndef ARCTRACE_RECORD_LANE_H
#define ARCTRACE_RECORD_LANE_H

#include "format/event_codec.h"
#include "format/numbers.h"
#include "preload/record/quarantine.h"
#include "preload/stacks/stack_cache.h"
#include "preload/support/assertion.h"
#include "preload/writer/block.h"
#include "preload/writer/file.h"

enum { LANE_DYING_DEPTH = 64, LANE_SAVED_IVARS = 2048, LANE_PREFETCH_BYTES = 256 };

// The shadow cells that a thread and its signal handler locked last, for the child of a fork to
// unlock (thread.c). Unlocking one that is not locked does no harm there, so they are never
// cleared.
struct locked_cells {
    _Atomic uint16_t *outer;
    _Atomic uint16_t *inner;
};

struct lane {
    _Alignas(CACHE_LINE_BYTES) uint8_t *cursor; // where the next event goes
    uint8_t *limit;                             // an event that starts before this fits
    struct trace_block *block;
    uint64_t events_in_block; // leaving out bookkeeping, such as TRACE_THREAD
    // No later event of this lane's may be earlier than this. Only the lane's thread writes it.
    // Another reads it after taking an object's lock from this one, and that lock orders the two,
    // so relaxed order is enough. See order_after_lane() in thread.c.
    _Atomic uint64_t earliest_time;
    uint32_t number;
    uint32_t thread; // the id of the thread that has it, or had it last

    struct locked_cells locked;

    // The dying stack (dying.h): the objects that this thread is deallocating, innermost last.
    // `dying_depth` counts them all. The array is circular, so in a deeper teardown the outermost
    // are overwritten, and only the innermost `dying_known` can be found.
    uint32_t dying_depth;
    uint32_t dying_known;
    struct dying_object {
        const void *object;
        const void *collection; // the thread's, to be put back at the end
        uint32_t release_stack; // the backtrace of its last release
        uint16_t first_ivar;    // its part of `saved_ivars`, which is empty if there was no room
        uint16_t end_ivar;
        bool has_postponed_release; // see postpone_release()
    } dying[LANE_DYING_DEPTH];
    uint16_t saved_ivar_count;
    const void *saved_ivars[LANE_SAVED_IVARS];

    struct zombie_queue zombies;
    struct trace_codec codec; // an event is encoded as its difference from those before it
    struct stack_guesses guesses;
    struct lane *next; // in the list of all lanes
    struct lane *next_idle;
};

// Lanes below this number have a tag that fits in a shadow cell, and can be found by it with no
// lock.
enum { TAGGED_LANES = 255 };
extern INTERNAL struct lane *tagged_lanes[TAGGED_LANES];

// These need the recorder's lock.
struct lane *lanes_first(void);
struct lane *lane_take_no_lock(uint32_t thread); // NULL if out of memory
void lane_give_back_no_lock(struct lane *lane);
void lanes_seal_no_lock(void); // checksums the blocks that have not filled, as the trace ends
void lanes_reset_in_child(void);

// Moves the lane to a new block, or to the ring's oldest. False if recording has stopped.
bool lane_next_block(struct lane *lane);

// The time for an event that the clock puts at `now`.
ALWAYS_INLINE uint64_t lane_advance(struct lane *lane, uint64_t now) {
    uint64_t earliest = atomic_load_explicit(&lane->earliest_time, memory_order_relaxed);
    now = now > earliest ? now : earliest;
    atomic_store_explicit(&lane->earliest_time, now, memory_order_relaxed);
    return now;
}

ALWAYS_INLINE bool lane_has_room(const struct lane *lane) {
    return lane->cursor < lane->limit;
}

// The lane has room, and `event->time` is from lane_advance().
ALWAYS_INLINE void lane_put(struct lane *lane, const struct trace_event *event) {
    ASSERT(lane_has_room(lane), "an event is put only in a lane that has room");
    ASSERT(event->time >= lane->codec.time, "a lane's times never go back");
    lane->cursor = trace_encode(&lane->codec, event, lane->cursor);
    ASSERT(lane->cursor <= lane->limit + TRACE_MAX_EVENT_SIZE, "an event ends within its block");
    __builtin_prefetch(lane->cursor + LANE_PREFETCH_BYTES, 1);
    lane->events_in_block += !trace_kind_is_control(event->kind);
    // The size is stored after the event, with release order. So a reader in another process, or
    // one that opens the file after the program was killed, finds only whole events within it.
    uint64_t size = (uint64_t)(lane->cursor - block_payload(lane->block));
    __atomic_store_n(&lane->block->committed, lane->events_in_block << HALF_WORD_BITS | size,
                     __ATOMIC_RELEASE);
}

// NULL if the lane's thread is not deallocating the object, or is too far inside that to remember.
ALWAYS_INLINE struct dying_object *lane_find_dying(struct lane *lane, const void *object) {
    for (uint32_t i = 1; i <= lane->dying_known; i++) {
        struct dying_object *dying = &lane->dying[(lane->dying_depth - i) % LANE_DYING_DEPTH];
        if (LIKELY(dying->object == object))
            return dying;
    }
    return NULL;
}

#endif
