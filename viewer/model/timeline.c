#include "viewer/model/timeline.h"

#include "viewer/support/memory.h"

#include <string.h>

enum {
    // Events between checkpoints. Within these, a trace gets about STOPS_WANTED of them.
    LEAST_SPACING = 1 << 16,
    MOST_SPACING = 1 << 20,
    STOPS_WANTED = 32,
    // Saving reads the whole model, so a large one is saved less often.
    BYTES_SAVED_PER_EVENT = 192,

    // The checkpoints may take this much, and twice what the model does at its largest.
    BASE_BUDGET = 128 << 20,
    MOST_STOPS = 256,
};

struct stop {
    uint64_t event;
    struct checkpoint *checkpoint;
};

struct timeline {
    struct model *model;
    ARRAY(struct stop) stops; // in order, from the start
    size_t bytes;
    size_t largest_model;
    uint64_t next_stop; // its event
};

static uint64_t spacing(const struct timeline *timeline, size_t model_size) {
    uint64_t events = trace_coverage(model_trace(timeline->model))->events / STOPS_WANTED;
    if (events < model_size / BYTES_SAVED_PER_EVENT)
        events = model_size / BYTES_SAVED_PER_EVENT;
    return events < LEAST_SPACING ? LEAST_SPACING : events < MOST_SPACING ? events : MOST_SPACING;
}

// Drops the stop that leaves the shortest stretch without one.
static void thin_out(struct timeline *timeline) {
    struct stop *stops = timeline->stops.items;
    size_t chosen = 1;
    for (size_t i = 2; i + 1 < timeline->stops.count; i++) {
        if (stops[i + 1].event - stops[i - 1].event <
            stops[chosen + 1].event - stops[chosen - 1].event)
            chosen = i;
    }
    timeline->bytes -= checkpoint_own_bytes(stops[chosen].checkpoint);
    checkpoint_release(stops[chosen].checkpoint);
    memmove(&stops[chosen], &stops[chosen + 1], (--timeline->stops.count - chosen) * sizeof *stops);
}

static void add_stop(struct timeline *timeline) {
    size_t count = timeline->stops.count;
    struct stop stop = {
        model_totals(timeline->model)->event,
        model_save(timeline->model, count ? timeline->stops.items[count - 1].checkpoint : NULL),
    };
    ARRAY_PUSH(&timeline->stops, stop);
    timeline->bytes += checkpoint_own_bytes(stop.checkpoint);

    size_t model_size = model_bytes(timeline->model);
    if (model_size > timeline->largest_model)
        timeline->largest_model = model_size;
    timeline->next_stop = stop.event + spacing(timeline, model_size);
    while (
        timeline->stops.count > MOST_STOPS ||
        (timeline->stops.count > 2 && timeline->bytes > BASE_BUDGET + 2 * timeline->largest_model))
        thin_out(timeline);
}

struct timeline *timeline_open(const struct trace *trace) {
    struct timeline *timeline = xcalloc(1, sizeof *timeline);
    timeline->model = model_open(trace);
    add_stop(timeline);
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

const struct step *timeline_next(struct timeline *timeline) {
    const struct step *step = model_next(timeline->model);
    if (step && step->entry->number == timeline->next_stop)
        add_stop(timeline);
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
