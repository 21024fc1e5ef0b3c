// Running totals of objects for each class and stack of birth, now and at a mark.
#ifndef ARCTRACE_VIEWER_TOP_TALLY_H
#define ARCTRACE_VIEWER_TOP_TALLY_H

#include "viewer/analysis/lives/census.h"

struct tally_entry {
    struct table_key hash;
    uint32_t class_id;
    uint32_t stack;
    struct class_change totals; // `before` is at the mark. Neither has a name
};

struct tally {
    struct table entries;
};

void tally_init(struct tally *tally);
void tally_release(struct tally *tally);

// Counts an object in or out. With `is_before_mark` the totals at the mark change too, so that a
// birth or death that is learnt of late does not show as growth.
void tally_count(struct tally *tally, const struct object *object, bool is_added,
                 bool is_before_mark);
void tally_mark(struct tally *tally);

// The next entry, in no order, or NULL. `*position` starts at 0.
const struct tally_entry *tally_each(const struct tally *tally, uint32_t *position);

#endif
