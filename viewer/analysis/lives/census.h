// A *census* lists the objects at one moment of a trace, and counts them by class.
#ifndef ARCTRACE_VIEWER_ANALYSIS_LIVES_CENSUS_H
#define ARCTRACE_VIEWER_ANALYSIS_LIVES_CENSUS_H

#include "viewer/analysis/lives/class_totals.h"
#include "viewer/analysis/lives/selection.h"

enum census_state {
    CENSUS_ANY,
    CENSUS_ALIVE,
    CENSUS_DEAD,
};

// Moments are given as event numbers.
struct census_query {
    const struct selection *selection;
    uint64_t at;         // the moment of the census; later events are not read
    uint64_t born_after; // 0 takes in those whose birth is not in the trace
    uint64_t born_by;
    enum census_state state;
};

struct census_row {
    struct object object; // at the census, or when it was freed
    uint64_t freed;       // the event's number, or 0
};

struct census {
    ARRAY(struct class_total) classes; // with the most objects first
    struct class_total all;
};

// `totals` has one for each of the trace's class ids, from 0, and is freed here.
struct census census_by_name(const struct trace *trace, struct class_total *totals);

typedef void census_visitor(void *context, const struct census_row *row);

// Visits the first `limit` objects that the query takes, in order of id, and counts them all. Free
// `classes.items`; the names are the trace's.
struct census census_take(const struct census_query *query, uint64_t limit, census_visitor *visit,
                          void *context);

struct class_change {
    struct class_total before;
    struct class_total after; // both have the name
};

// The difference between two censuses.
struct growth {
    // Those whose live objects differ in number or size, with the greatest growth first.
    ARRAY(struct class_change) classes;
    struct class_change all;
};

// Uses up both censuses. Unlike census_compare(), it keeps the classes that have not changed, and
// lists them in order of name.
struct growth census_pair(struct census old, struct census new);
// The queries may be of different traces. Free `classes.items`.
struct growth census_compare(const struct census_query *before, const struct census_query *after);

#endif
