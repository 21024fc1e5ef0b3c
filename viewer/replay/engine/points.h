// Breakpoints and watchpoints. Each knows all its hits from the moment it is set, so a run in
// either direction is a look-up and a jump.
#ifndef ARCTRACE_VIEWER_REPLAY_ENGINE_POINTS_H
#define ARCTRACE_VIEWER_REPLAY_ENGINE_POINTS_H

#include "viewer/replay/engine/changes.h"

enum point_type {
    POINT_BREAK,
    POINT_COUNT, // watches an object
    POINT_VARIABLE,
};

struct point {
    unsigned number;
    enum point_type type;
    char *description;
    struct event_set hits;
    struct watch watch; // for POINT_VARIABLE
    uint64_t ignored;   // hits still to pass over
    bool is_disabled;
    bool is_temporary; // it goes at its first hit
};

// All zeros is an empty list.
struct points {
    ARRAY(struct point) list;
    unsigned last_number;
};

void point_release(struct point *point);
void points_release(struct points *points);

// Takes the point over, and numbers it. Pointers to points are good until the list next changes.
struct point *points_add(struct points *points, const struct point *point);
// NULL if there is none.
struct point *points_find(const struct points *points, uint64_t number);
void points_remove(struct points *points, struct point *point);

// Where a run from `event` towards `limit` stops, in either direction. Uses up ignored hits.
uint64_t points_next_stop(struct points *points, uint64_t event, uint64_t limit);

#endif
