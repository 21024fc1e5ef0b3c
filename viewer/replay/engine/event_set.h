// A set of event numbers, at one bit for each event of the trace.
#ifndef ARCTRACE_VIEWER_REPLAY_ENGINE_EVENT_SET_H
#define ARCTRACE_VIEWER_REPLAY_ENGINE_EVENT_SET_H

#include <stdbool.h>
#include <stdint.h>

struct event_set {
    uint64_t *words;
    uint64_t last; // the highest number that it can hold
    uint64_t count;
};

struct event_set event_set_make(uint64_t last);
void event_set_release(struct event_set *set);

void event_set_add(struct event_set *set, uint64_t event);
bool event_set_has(const struct event_set *set, uint64_t event);
// The nearest member on one side of `event`, or 0.
uint64_t event_set_after(const struct event_set *set, uint64_t event);
uint64_t event_set_before(const struct event_set *set, uint64_t event);
// How many members are at most `event`.
uint64_t event_set_rank(const struct event_set *set, uint64_t event);

#endif
