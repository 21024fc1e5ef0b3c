// The changes of watched variables, worked out in one sweep so that both directions agree.
//
// A weak variable is only ever written by the runtime, and each event gives its old and new value.
// For a strong one, the runtime retains the new value and then releases the old, and names the
// variable each time: a store with no release found nil, and a release alone stored nil. But the
// compiler also writes strong variables by itself. That shows only afterwards, when the variable
// turns out to hold something else than was last seen, and it is never reported as a hit.
#ifndef ARCTRACE_VIEWER_REPLAY_ENGINE_CHANGES_H
#define ARCTRACE_VIEWER_REPLAY_ENGINE_CHANGES_H

#include "viewer/replay/engine/filter.h"
#include "viewer/replay/engine/variable_set.h"

enum change_kind {
    CHANGE_STRONG,
    CHANGE_WEAK,
    CHANGE_DESTROYED, // a weak variable ceased to exist while it had a value
    CHANGE_READ,      // a weak load, which gave `new_value`

    // The rest are no hits, but proof that a change was missed.
    CHANGE_OUTLIVED,    // `last_seen` died while a strong variable seemed to hold it
    CHANGE_OVERWRITTEN, // the runtime found `new_value` in a weak variable
    CHANGE_AT_EXIT,     // the snapshot has `new_value`
};

// Values with no address are nil.
struct change {
    uint64_t event;
    enum change_kind kind;
    struct variable_home home;
    struct object_ref old_value;
    struct object_ref new_value;
    struct object_ref last_seen; // the value before, as far as earlier events had shown
    bool is_last_seen_known;
    bool is_after_gap; // events are missing since the variable was last seen
};

static inline bool change_is_hit(const struct change *change) {
    return change->kind <= CHANGE_READ;
}

// Whether the variable came by its old value unseen.
bool change_follows_unseen(const struct change *change);

// Start from a set and what to stop at. Only a window of the changes is kept, which moves on
// demand.
struct watch {
    struct variable_set variables;
    struct filter filter; // for a thread or a count, and with nothing to free
    bool takes_writes;
    bool takes_reads;

    ARRAY(struct change) changes; // in order
    uint64_t window_start;
    bool has_misses; // anywhere in the trace
    bool has_weak_events;
};

// Adds the events of its hits to `hits`. These two return false if they were interrupted.
bool watch_find_hits(struct watch *watch, struct player *player, struct symbols *symbols,
                     struct event_set *hits);
// Moves the window, if need be, so that it has the changes at one of the hits.
bool watch_load(struct watch *watch, struct player *player, struct symbols *symbols,
                struct event_set *hits, uint64_t event);
// The index of the window's first change at or after an event.
size_t watch_first_change(const struct watch *watch, uint64_t event);
void watch_release(struct watch *watch);

#endif
