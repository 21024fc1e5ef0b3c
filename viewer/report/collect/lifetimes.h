// The lives that a report draws, each cut to a bounded number of events.
//
// A long life keeps its first and last events, and between them those that a finding tells of and
// some that are not mere counting. What is skipped leaves its length and the range of the count.
#ifndef ARCTRACE_VIEWER_REPORT_COLLECT_LIFETIMES_H
#define ARCTRACE_VIEWER_REPORT_COLLECT_LIFETIMES_H

#include "viewer/analysis/lives/history.h"

// Why an object is drawn.
enum interest {
    INTEREST_FINDING,
    INTEREST_REQUESTED,
    INTEREST_EXAMPLE,
};

struct skipped_events {
    uint64_t count;
    uint64_t lowest;
    uint64_t highest;
};

struct lifetime_event {
    struct history_row row;
    struct skipped_events before;
    uint32_t pool_stack; // of the push of the pool that an autorelease goes to
    bool is_in_story;    // of a finding
    bool is_foreign;     // in a story, but not the object's own: a weak load that gave nil
};

struct lifetime {
    struct biography biography; // with `pairs_only_teardown` if it was too busy to pair
    enum interest interest;
    ARRAY(struct lifetime_event) events;
};

// An event of a finding's story, which is always kept as part of this object's life.
struct story_event {
    uint64_t number;
    uint64_t object;
};

// All zeros is an empty set. Add objects and story events, and then read once.
struct lifetimes {
    ARRAY(struct lifetime) list; // in the order added
    ARRAY(struct story_event) story_events;
};

// Does nothing for 0, or for an object that is there already.
void lifetimes_add(struct lifetimes *lifetimes, uint64_t id, enum interest interest);
// Shares out about `event_budget` events, in one pass over the trace.
void lifetimes_read(struct lifetimes *lifetimes, struct analyzer *analyzer, size_t event_budget);
void lifetimes_release(struct lifetimes *lifetimes);

#endif
