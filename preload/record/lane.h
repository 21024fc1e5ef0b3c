// Lanes, and the ring of blocks that they write into.
//
// A lane belongs to one thread at a time, which writes events into its block with no lock. The
// recorder's lock is taken only to pass a lane on and to change blocks.
#ifndef ARCTRACE_RECORD_LANE_H
#define ARCTRACE_RECORD_LANE_H

#include "format/event_codec.h"
#include "preload/record/quarantine.h"
#include "preload/stacks/stack_cache.h"
#include "preload/support/assertion.h"
#include "preload/writer/file.h"

enum { LANE_DYING_DEPTH = 64, LANE_SAVED_IVARS = 2048 };

// The shadow cells that a thread and its signal handler locked last, for the child of a fork to
// unlock. To unlock one that is not locked does no harm there, so they are never cleared.
struct locked_cells {
    _Atomic uint16_t *outer;
    _Atomic uint16_t *inner;
};

struct lane {
    _Alignas(64) uint8_t *cursor;
    uint8_t *limit; // an event that starts before this fits
    struct trace_block *block;
    uint64_t events_in_block;
    // No event of this lane's is to be earlier. Other threads read it, after taking an object's
    // lock from this one, so that they come later however the processors' clocks differ.
    _Atomic uint64_t earliest_time;
    uint32_t number;
    uint32_t thread;

    struct locked_cells locked;

    // The objects that this thread is deallocating, innermost last. In a teardown deeper than the
    // array, the outermost are overwritten, and only the innermost `dying_known` can be found.
    uint32_t dying_depth;
    uint32_t dying_known;
    struct dying_object {
        const void *object;
        const void *collection; // the thread's, to be put back at the end
        uint32_t release_stack;
        uint16_t first_ivar; // its part of `saved_ivars`, which is empty if there was no room
        uint16_t end_ivar;
        bool has_postponed_release; // see postpone_release()
    } dying[LANE_DYING_DEPTH];
    uint16_t saved_ivar_count;
    const void *saved_ivars[LANE_SAVED_IVARS];

    struct zombie_queue zombies;
    struct trace_codec codec;
    struct stack_guesses guesses;
    struct lane *next;
    struct lane *next_idle;
};

// Lanes below this number can be named in a shadow cell, and found with no lock.
enum { TAGGED_LANES = 255 };
extern INTERNAL struct lane *tagged_lanes[TAGGED_LANES];

// These need the recorder's lock.
struct lane *lanes_first(void);
struct lane *lane_take_no_lock(uint32_t thread); // NULL if out of memory
void lane_give_back_no_lock(struct lane *lane);
void lanes_seal_no_lock(void);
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
    __builtin_prefetch(lane->cursor + 256, 1);
    lane->events_in_block += !trace_kind_is_control(event->kind);
    // With release order, so that a reader in another process, or after a kill, finds it whole.
    uint64_t size = (uint64_t)(lane->cursor - block_payload(lane->block));
    __atomic_store_n(&lane->block->committed, lane->events_in_block << 32 | size, __ATOMIC_RELEASE);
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
