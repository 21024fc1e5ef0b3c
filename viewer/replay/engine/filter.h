// The events at which a breakpoint stops.
#ifndef ARCTRACE_VIEWER_REPLAY_ENGINE_FILTER_H
#define ARCTRACE_VIEWER_REPLAY_ENGINE_FILTER_H

#include "viewer/replay/engine/event_set.h"
#include "viewer/replay/engine/player.h"

enum comparison {
    IS_LESS = 1 << 0,
    IS_EQUAL = 1 << 1,
    IS_GREATER = 1 << 2,
};

// An event must fit every member that is set. All zeros takes every event.
struct filter {
    uint32_t kinds;      // a bit for each enum trace_kind
    const bool *classes; // of the event's object, by id
    struct found_object object;
    uint64_t address; // of any object
    uint32_t thread;
    unsigned comparisons; // enum comparison: how the object's count may compare with `count`
    uint64_t count;

    // A place on the event's stack. By itself it takes only the first event of each visit.
    const char *function; // a name, a selector or a glob
    const char *file;     // the end of its path
    uint32_t line;
};

// Adds the events that fit to `hits`. Returns false if it was interrupted.
bool filter_find_hits(const struct filter *filter, const struct player *player,
                      struct symbols *symbols, struct event_set *hits);

// Whether it names a function or a line and no kind, class, object or count.
bool filter_takes_visits(const struct filter *filter);
// Tests all but `object` and the place.
bool filter_takes_entry(const struct filter *filter, const struct trace_entry *entry);

// What follows the class in a method's name, with its closing bracket; or NULL.
const char *selector_of(const char *function);
bool function_matches(const char *wanted, const char *function);
bool file_matches(const char *wanted, const char *file);

#endif
