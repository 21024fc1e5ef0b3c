#include "viewer/model/timeline.h"

#include "viewer/support/memory.h"

enum {
    FIRST_SPACING = 1 << 16, // events
    MEMORY_BUDGET = 192 << 20,
    MOST_STOPS = 256,
};

struct stop {
    uint64_t event;
    size_t bytes;
    struct checkpoint *checkpoint;
};

struct timeline {
    struct model *model;
    ARRAY(struct stop) stops; // in order, from the start; each at a multiple of the spacing
    size_t bytes;
    uint64_t spacing;
    uint64_t farthest; // event reached
};

static void add_stop(struct timeline *timeline, size_t bytes) {
    ARRAY_PUSH(&timeline->stops, (struct stop){model_totals(timeline->model)->event, bytes,
                                               model_save(timeline->model)});
    timeline->bytes += bytes;
}

struct timeline *timeline_open(const struct trace *trace) {
    struct timeline *timeline = xcalloc(1, sizeof *timeline);
    timeline->model = model_open(trace);
    timeline->spacing = FIRST_SPACING;
    add_stop(timeline, 0);
    return timeline;
}

void timeline_close(struct timeline *timeline) {
    for (size_t i = 0; i < timeline->stops.count; i++)
        checkpoint_release(timeline->stops.items[i].checkpoint);
    free(timeline->stops.items);
    model_close(timeline->model);
    free(timeline);
}

struct model *timeline_model(const struct timeline *timeline) {
    return timeline->model;
}

static void double_spacing(struct timeline *timeline) {
    timeline->spacing *= 2;
    size_t kept = 0;
    for (size_t i = 0; i < timeline->stops.count; i++) {
        struct stop stop = timeline->stops.items[i];
        if (stop.event % timeline->spacing == 0) {
            timeline->stops.items[kept++] = stop;
        } else {
            timeline->bytes -= stop.bytes;
            checkpoint_release(stop.checkpoint);
        }
    }
    timeline->stops.count = kept;
}

static void consider_stop(struct timeline *timeline, uint64_t event) {
    size_t bytes = model_bytes(timeline->model);
    if (bytes > MEMORY_BUDGET)
        return;
    while (timeline->bytes + bytes > MEMORY_BUDGET || timeline->stops.count == MOST_STOPS) {
        double_spacing(timeline);
        if (event % timeline->spacing != 0)
            return;
    }
    add_stop(timeline, bytes);
}

const struct step *timeline_next(struct timeline *timeline) {
    const struct step *step = model_next(timeline->model);
    if (step && step->entry->number > timeline->farthest) {
        timeline->farthest = step->entry->number;
        if ((timeline->farthest & (timeline->spacing - 1)) == 0)
            consider_stop(timeline, timeline->farthest);
    }
    return step;
}

static const struct stop *stop_before(const struct timeline *timeline, uint64_t number) {
    size_t index = timeline->stops.count - 1;
    while (index && timeline->stops.items[index].event >= number)
        index--;
    return &timeline->stops.items[index];
}

uint64_t timeline_checkpoint_before(const struct timeline *timeline, uint64_t number) {
    return stop_before(timeline, number)->event;
}

const struct step *timeline_seek(struct timeline *timeline, uint64_t number) {
    const struct stop *stop = stop_before(timeline, number);
    const struct model_totals *totals = model_totals(timeline->model);
    if (totals->event >= number || totals->event < stop->event)
        model_restore(timeline->model, stop->checkpoint);
    const struct step *step = NULL;
    while (totals->event < number && (step = timeline_next(timeline)))
        continue;
    return step;
}
