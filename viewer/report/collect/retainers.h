// The top retainers: the objects that keep most memory alive.
//
// Sorting by retained size alone would fill the list with one chain (a controller, its cache, the
// cache's array...), and then with a thousand members of one array. So a chain is listed only by
// its first object, and a group of objects that are held in the same way only by the largest.
#ifndef ARCTRACE_VIEWER_REPORT_COLLECT_RETAINERS_H
#define ARCTRACE_VIEWER_REPORT_COLLECT_RETAINERS_H

#include "viewer/report/collect/excerpt.h"

enum { MOST_RETAINERS = 20 };

struct retainer {
    uint32_t node;  // in the excerpt
    uint32_t bulk;  // there too: the last object of its chain, which may be itself
    uint32_t above; // the nearest row that counts this one's bytes too, from 1; or 0
    uint64_t alike; // other objects of its class that are held as it is
};

struct retainers {
    struct retainer rows[MOST_RETAINERS]; // the largest first
    size_t count;
};

// Adds them to the excerpt. With `only_programs`, takes only objects of the program's own classes.
struct retainers retainers_find(struct excerpter *excerpter, bool only_programs);

#endif
