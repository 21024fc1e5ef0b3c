// The table of classes and the chart of live objects, as data for the page.
#include "viewer/report/render/sections.h"

#include "viewer/trace/names.h"

static json_t *levels_data(const struct class_population *class) {
    json_t *levels = json_array();
    for (size_t i = 0; i < class->levels.count; i++) {
        const struct population_level *level = &class->levels.items[i];
        json_array_append_new(levels,
                              json_pack("[o o o]", json_count(level->sample),
                                        json_count(level->objects), json_count(level->bytes)));
    }
    return levels;
}

static json_t *class_data(const struct class_population *class) {
    return json_pack("{so sb so so so so so so}", "name", data_text(class->total.name), "own",
                     class->is_programs, "objects", json_count(class->total.objects), "bytes",
                     json_count(class->total.bytes), "events", json_count(class->events), "alive",
                     json_count(class->total.alive), "alive_bytes",
                     json_count(class->total.alive_bytes), "peak", json_count(class->peak));
}

json_t *classes_section(struct document *document) {
    const struct population *population = &document->report->population;
    struct budget row_budget = {.left = BUDGET_CLASSES};
    struct budget level_budget = {.left = BUDGET_LEVELS};
    json_t *classes = json_array();
    for (size_t i = 0; i < population->classes.count; i++) {
        const struct class_population *class = &population->classes.items[i];
        json_t *row = class_data(class);
        json_object_set_new(row, "levels", json_null());
        if (!budget_append(&row_budget, classes, row))
            break;
        json_t *levels = budget_admit(&level_budget, levels_data(class));
        if (levels)
            json_object_set_new(row, "levels", levels);
    }
    document_omit(document, population->classes.count - json_array_size(classes),
                  "classes with the fewest objects", "`arctrace objects` lists them all");
    document_omit(document, level_budget.refused, "curves of classes",
                  "the chart counts them among the other classes");
    return classes;
}

static json_t *time_json(const struct document *document, uint64_t ticks) {
    return json_count(trace_nanoseconds(document->trace, ticks));
}

static json_t *markers_data(struct document *document) {
    const struct population *population = &document->report->population;
    struct budget budget = {.left = BUDGET_MARKERS};
    json_t *markers = json_array();
    for (size_t i = 0; i < population->markers.count && !budget.refused; i++) {
        const struct population_marker *marker = &population->markers.items[i];
        const char *name = marker->name ? marker->name : trace_kind_name(marker->kind);
        budget_append(&budget, markers,
                      json_pack("{so so so}", "name", data_text(name), "event",
                                json_count(marker->event), "time",
                                time_json(document, marker->time)));
    }
    document_omit(document, population->marker_count - json_array_size(markers),
                  "later marks and pauses", "`arctrace events` lists them all");
    return markers;
}

json_t *timeline_section(struct document *document) {
    const struct population *population = &document->report->population;
    json_t *samples = json_array();
    for (size_t i = 0; i < population->samples.count; i++) {
        const struct population_sample *sample = &population->samples.items[i];
        json_array_append_new(samples, json_pack("{so so}", "event", json_count(sample->event),
                                                 "time", time_json(document, sample->time)));
    }
    json_t *all = class_data(&population->all);
    json_object_set_new(all, "levels", levels_data(&population->all));
    return json_pack("{so so so}", "samples", samples, "all", all, "moments",
                     markers_data(document));
}
