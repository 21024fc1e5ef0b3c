// The objects that keep most memory alive.
//
// Sorting by kept bytes alone would list one chain of holders over and over, and then a thousand
// members of one array. So a chain is listed by its first object, and objects that are held alike
// by the largest of them.
#ifndef ARCTRACE_VIEWER_REPORT_COLLECT_KEEPERS_H
#define ARCTRACE_VIEWER_REPORT_COLLECT_KEEPERS_H

#include "viewer/report/collect/excerpt.h"

enum { MOST_KEEPERS = 20 };

struct keeper {
    uint32_t node;  // in the excerpt
    uint32_t bulk;  // there too: the last object of its chain, which may be itself
    uint32_t above; // the nearest row that counts this one's bytes too, from 1; or 0
    uint64_t alike; // other objects of its class that are held as it is
};

struct keepers {
    struct keeper rows[MOST_KEEPERS]; // the largest first
    size_t count;
};

// Adds them to the excerpt. With `only_programs`, takes only objects of the program's own classes.
struct keepers keepers_find(struct excerpter *excerpter, bool only_programs);

#endif
