// A tally as sorted rows: one for each class, or for each place that makes a class's objects.
#ifndef ARCTRACE_VIEWER_TOP_LISTING_H
#define ARCTRACE_VIEWER_TOP_LISTING_H

#include "viewer/top/monitor.h"

// From left to right.
enum column {
    COLUMN_LIVE,
    COLUMN_BYTES,
    COLUMN_GROWTH,
    COLUMN_GROWTH_BYTES,
    COLUMN_MADE,
    COLUMN_CLASS,
    COLUMN_COUNT,
};

// As --sort takes them, and then NULL.
extern const char *const column_names[COLUMN_COUNT + 1];

// `column` is not COLUMN_CLASS.
int64_t column_value(const struct class_change *row, enum column column);

// The greatest number comes first, and names go from A.
struct order {
    enum column column;
    bool is_reversed;
};

// The classes that --class selects, and whose names contain `filter` in any case. Free
// `classes.items`.
struct growth list_classes(const struct monitor *monitor, struct order order, const char *filter);

// A place in the source that allocates objects of one class.
struct site {
    struct class_change totals;
    const struct location *place;   // as symbols_site() gives it; NULL if unknown
    const struct location *library; // the function that made them on that place's behalf, or NULL
    uint32_t stack;                 // of those that lead there, the first in order
};

typedef ARRAY(struct site) site_array;

// Free the items. They are good until the monitor next advances.
site_array list_sites(struct monitor *monitor, const char *class_name, struct order order);

#endif
