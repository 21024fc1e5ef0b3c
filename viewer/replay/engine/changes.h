// The changes of watched variables, worked out in one sweep so that both directions agree.
//
// A weak variable is only ever written by the runtime, and each event gives its old and new value.
// For a strong one, the runtime retains the new value and then releases the old, and names the
// variable each time: a store with no release found nil, and a release alone stored nil. But the
// compiler also writes strong variables by itself. That shows only afterwards, when the variable
// turns out to hold something else than was last seen, and it is never reported as a hit.
#ifndef ARCTRACE_VIEWER_REPLAY_ENGINE_CHANGES_H
#define ARCTRACE_VIEWER_REPLAY_ENGINE_CHANGES_H

#include "viewer/replay/engine/change_log.h"
#include "viewer/replay/engine/filter.h"
#include "viewer/replay/engine/variable_set.h"

// Whether the old value of this change was put there by a store that the trace does not have.
bool change_follows_unseen(const struct change *change);

// A watchpoint on variables. The caller sets the first four members, and watch_find_hits() the
// rest. A miss is evidence of a change that had no event.
struct watch {
    struct variable_set variables;
    struct filter filter; // for a thread or a count, and with nothing to free
    bool takes_writes;
    bool takes_reads;

    struct change_log hits;
    struct change_log misses;
    bool has_misses; // anywhere in the trace
    bool has_weak_events;
};

// Adds the events of its hits to `hits`. Returns false if it was interrupted.
bool watch_find_hits(struct watch *watch, struct player *player, struct symbols *symbols,
                     struct event_set *hits);
void watch_release(struct watch *watch);

#endif
