// What the adapter must know of NSAutoreleasePool to empty one itself. It differs between versions
// of Base, so it is found out from the class in hand.
#ifndef ARCTRACE_ADAPTERS_GNUSTEP_POOL_SURVEY_H
#define ARCTRACE_ADAPTERS_GNUSTEP_POOL_SURVEY_H

#include "preload/adapters/common/objc_api.h"

// As Foundation/NSAutoreleasePool.h declares them. pool_survey() checks them against the class.
struct entry_list {
    struct entry_list *next;
    unsigned capacity;
    unsigned count;
    id objects[];
};

struct pool {
    Class isa;
    struct pool *parent;
    struct pool *child;
    struct entry_list *current_list;
    struct entry_list *first_list;
    unsigned count; // UINT_MAX while the pool waits to be used again
};

// The lists are always emptied from the first to the last. This is the order within each.
enum pool_order { POOL_ORDER_UNKNOWN, POOL_OLDEST_FIRST, POOL_NEWEST_FIRST };

typedef void pool_emptier(struct pool *self, SEL selector);

// Checks the layout of `cls`, and has Base's `empty` work on a made-up pool. While it does, the
// hooks pass their calls on, but for -dealloc, which calls pool_survey_note_release().
enum pool_order pool_survey(Class cls, pool_emptier *empty);
bool pool_survey_is_running(void);
void pool_survey_note_release(const struct pool *entry);

#endif
