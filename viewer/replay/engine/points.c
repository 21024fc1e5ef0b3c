#include "viewer/replay/engine/points.h"

#include <string.h>

void point_release(struct point *point) {
    free(point->description);
    event_set_release(&point->hits);
    watch_release(&point->watch);
}

void points_release(struct points *points) {
    for (size_t i = 0; i < points->list.count; i++)
        point_release(&points->list.items[i]);
    free(points->list.items);
}

struct point *points_add(struct points *points, const struct point *point) {
    ARRAY_PUSH(&points->list, *point);
    struct point *added = &points->list.items[points->list.count - 1];
    added->number = ++points->last_number;
    return added;
}

struct point *points_find(const struct points *points, uint64_t number) {
    for (size_t i = 0; i < points->list.count; i++) {
        if (points->list.items[i].number == number)
            return &points->list.items[i];
    }
    return NULL;
}

void points_remove(struct points *points, struct point *point) {
    point_release(point);
    const struct point *end = points->list.items + --points->list.count;
    memmove(point, point + 1, (size_t)(end - point) * sizeof *point);
}

// The point's first hit on the way from `event` to `limit`, or else 0.
static uint64_t next_hit(const struct point *point, uint64_t event, uint64_t limit) {
    if (point->is_disabled)
        return 0;
    if (limit < event) {
        uint64_t hit = event_set_before(&point->hits, event);
        return hit >= limit ? hit : 0;
    }
    uint64_t hit = event_set_after(&point->hits, event);
    return hit <= limit ? hit : 0;
}

uint64_t points_next_stop(struct points *points, uint64_t event, uint64_t limit) {
    for (size_t i = 0; i < points->list.count; i++) {
        const struct point *point = &points->list.items[i];
        uint64_t hit = next_hit(point, event, limit);
        for (uint64_t left = point->ignored; left && hit; left--)
            hit = next_hit(point, hit, limit);
        limit = hit ? hit : limit;
    }
    for (size_t i = 0; i < points->list.count; i++) {
        struct point *point = &points->list.items[i];
        for (uint64_t hit = event; point->ignored && (hit = next_hit(point, hit, limit));)
            point->ignored--;
    }
    return limit;
}
