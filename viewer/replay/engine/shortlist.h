// The first few of many things, by a key, without sorting them all.
#ifndef ARCTRACE_VIEWER_REPLAY_ENGINE_SHORTLIST_H
#define ARCTRACE_VIEWER_REPLAY_ENGINE_SHORTLIST_H

#include "viewer/support/memory.h"
#include "viewer/support/search.h"

// An entry. The lowest keys are kept.
struct listed {
    uint64_t key;
    const void *item;
    uint64_t detail; // the caller's own
};

// Start from {.limit = N}, and free `kept.items`.
struct shortlist {
    size_t limit;
    ARRAY(struct listed) kept;
    uint64_t offered;
    bool is_full;
    uint64_t cutoff; // once it is full, the highest key that can matter
};

// Leaves the first `limit` in order.
static inline void shortlist_sort(struct shortlist *list) {
    sort_by_key(list->kept.items, list->kept.count, sizeof(struct listed));
    if (list->kept.count > list->limit) {
        list->kept.count = list->limit;
        list->is_full = true;
        list->cutoff = list->kept.items[list->limit].key;
    }
}

static inline void shortlist_offer(struct shortlist *list, struct listed listed) {
    list->offered++;
    if (list->is_full && listed.key > list->cutoff)
        return;
    ARRAY_PUSH(&list->kept, listed);
    if (list->kept.count / 2 > list->limit)
        shortlist_sort(list);
}

#endif
