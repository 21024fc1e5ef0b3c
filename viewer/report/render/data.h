// JSON as it goes into the page: safe inside a <script> element, and measured against a budget.
#ifndef ARCTRACE_VIEWER_REPORT_RENDER_DATA_H
#define ARCTRACE_VIEWER_REPORT_RENDER_DATA_H

#include "viewer/support/json.h"

// Each part of the data has a budget of its own, in bytes. With the page and the parts that are
// small by nature, they add up to less than 10 MB.
enum {
    BUDGET_FINDINGS = 1000000,
    BUDGET_LIBRARY_LEAKS = 100000,
    BUDGET_GRAPH_NODES = 750000,
    BUDGET_GRAPH_LINKS = 550000,
    BUDGET_GROWTH = 200000,
    BUDGET_LIFETIMES = 2500000, // and what the graph and growth leave of theirs
    BUDGET_CLASSES = 700000,
    BUDGET_LEVELS = 700000,
    BUDGET_STACKS = 2200000,
    BUDGET_SOURCE = 700000,
    BUDGET_MARKERS = 50000,
    BUDGET_NOTES = 50000,
};

struct budget {
    size_t left;
    uint64_t refused; // values that did not fit
};

// Returns the value if it fits. Otherwise releases it, and returns NULL.
json_t *budget_admit(struct budget *budget, json_t *value);
// Appends it to the array if it fits, and otherwise releases it.
bool budget_append(struct budget *budget, json_t *array, json_t *value);

// Text from a traced program, escaped as for a terminal and cut to a few lines' length.
json_t *data_text(const char *text);

// Leaves the key out unless it is true.
void data_set_flag(json_t *data, const char *key, bool is_set);

// Releases the value.
void data_write(FILE *out, json_t *value);

#endif
