#include "viewer/model/timeline.h"

#include "viewer/support/memory.h"

#include <string.h>

enum {
    // Events between checkpoints. Within these, a trace gets about CHECKPOINTS_WANTED of them.
    LEAST_SPACING = 1 << 16,
    MOST_SPACING = 1 << 20,
    CHECKPOINTS_WANTED = 32,
    // Saving reads the whole model, so a large one is saved less often.
    BYTES_SAVED_PER_EVENT = 192,

    // The checkpoints may take this much, and twice what the model does at its largest.
    BASE_BUDGET = 128 << 20,
    MOST_CHECKPOINTS = 256,
};

struct numbered_checkpoint {
    uint64_t event;
    struct checkpoint *checkpoint;
};

struct timeline {
    struct model *model;
    ARRAY(struct numbered_checkpoint) checkpoints; // in order, from the start
    size_t bytes;
    size_t largest_model;
    uint64_t next_checkpoint; // the event at which to take it
};

static uint64_t spacing(const struct timeline *timeline, size_t model_size) {
    uint64_t events = trace_coverage(model_trace(timeline->model))->events / CHECKPOINTS_WANTED;
    if (events < model_size / BYTES_SAVED_PER_EVENT)
        events = model_size / BYTES_SAVED_PER_EVENT;
    return events < LEAST_SPACING ? LEAST_SPACING : events < MOST_SPACING ? events : MOST_SPACING;
}

// Drops the checkpoint whose neighbours are closest together. The first and the last always stay.
static void thin_out(struct timeline *timeline) {
    struct numbered_checkpoint *checkpoints = timeline->checkpoints.items;
    size_t chosen = 1;
    for (size_t i = 2; i + 1 < timeline->checkpoints.count; i++) {
        if (checkpoints[i + 1].event - checkpoints[i - 1].event <
            checkpoints[chosen + 1].event - checkpoints[chosen - 1].event)
            chosen = i;
    }
    timeline->bytes -= checkpoint_own_bytes(checkpoints[chosen].checkpoint);
    checkpoint_release(checkpoints[chosen].checkpoint);
    memmove(&checkpoints[chosen], &checkpoints[chosen + 1],
            (--timeline->checkpoints.count - chosen) * sizeof *checkpoints);
}

static void add_checkpoint(struct timeline *timeline) {
    size_t count = timeline->checkpoints.count;
    struct numbered_checkpoint saved = {
        model_totals(timeline->model)->event,
        model_save(timeline->model,
                   count ? timeline->checkpoints.items[count - 1].checkpoint : NULL),
    };
    ARRAY_PUSH(&timeline->checkpoints, saved);
    timeline->bytes += checkpoint_own_bytes(saved.checkpoint);

    size_t model_size = model_bytes(timeline->model);
    if (model_size > timeline->largest_model)
        timeline->largest_model = model_size;
    timeline->next_checkpoint = saved.event + spacing(timeline, model_size);
    while (timeline->checkpoints.count > MOST_CHECKPOINTS ||
           (timeline->checkpoints.count > 2 &&
            timeline->bytes > BASE_BUDGET + 2 * timeline->largest_model))
        thin_out(timeline);
}

struct timeline *timeline_open(const struct trace *trace) {
    struct timeline *timeline = xcalloc(1, sizeof *timeline);
    timeline->model = model_open(trace);
    add_checkpoint(timeline);
    return timeline;
}

void timeline_close(struct timeline *timeline) {
    for (size_t i = 0; i < timeline->checkpoints.count; i++)
        checkpoint_release(timeline->checkpoints.items[i].checkpoint);
    free(timeline->checkpoints.items);
    model_close(timeline->model);
    free(timeline);
}

struct model *timeline_model(const struct timeline *timeline) {
    return timeline->model;
}

const struct step *timeline_next(struct timeline *timeline) {
    const struct step *step = model_next(timeline->model);
    if (step && step->entry->number == timeline->next_checkpoint)
        add_checkpoint(timeline);
    return step;
}

static const struct numbered_checkpoint *checkpoint_before(const struct timeline *timeline,
                                                           uint64_t number) {
    size_t index = timeline->checkpoints.count - 1;
    while (index && timeline->checkpoints.items[index].event >= number)
        index--;
    return &timeline->checkpoints.items[index];
}

uint64_t timeline_checkpoint_before(const struct timeline *timeline, uint64_t number) {
    return checkpoint_before(timeline, number)->event;
}

const struct step *timeline_seek(struct timeline *timeline, uint64_t number) {
    const struct numbered_checkpoint *saved = checkpoint_before(timeline, number);
    const struct model_totals *totals = model_totals(timeline->model);
    if (totals->event >= number || totals->event < saved->event)
        model_restore(timeline->model, saved->checkpoint);
    const struct step *step = NULL;
    while (totals->event < number && (step = timeline_next(timeline)))
        continue;
    return step;
}
