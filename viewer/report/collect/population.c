#include "viewer/report/collect/population.h"

struct pass {
    struct population *population;
    const struct trace *trace;
    struct class_population **by_id;
    uint64_t stride; // events to a sample
    uint32_t sample;
};

static void list_classes(struct pass *pass, const struct symbols *symbols) {
    struct class_rows rows = class_rows_make(pass->trace);
    struct class_population *classes = xcalloc(rows.count, sizeof *classes);
    size_t id_count = (size_t)trace_counts(pass->trace)->classes + 1;
    pass->by_id = xcalloc(id_count, sizeof *pass->by_id);
    for (size_t id = 0; id < id_count; id++) {
        struct class_population *class = pass->by_id[id] = &classes[rows.row_of_id[id]];
        class->total.name = rows.names[rows.row_of_id[id]];
        uint32_t module = trace_class(pass->trace, id)->module;
        if (module && symbols_module_code_kind(symbols, module) == CODE_PROGRAM)
            class->is_programs = true;
    }
    pass->population->classes.items = classes;
    pass->population->classes.count = pass->population->classes.capacity = rows.count;
    class_rows_release(&rows);
}

static void note_level(struct class_population *class, uint32_t sample) {
    if (class->levels.count && class->levels.items[class->levels.count - 1].sample == sample)
        class->levels.count--;
    ARRAY_PUSH(&class->levels,
               (struct population_level){sample, class->total.alive, class->total.alive_bytes});
}

static void add_birth(struct class_population *class, const struct object *object,
                      uint32_t sample) {
    if (class->total.objects < POPULATION_EXAMPLES)
        class->first_ids[class->total.objects] = object->id;
    class_total_add_object(&class->total, object);
    class_total_add_alive(&class->total, object);
    if (class->total.alive > class->peak)
        class->peak = class->total.alive;
    note_level(class, sample);
}

static void add_death(struct class_population *class, const struct object *object,
                      uint32_t sample) {
    class_total_remove_alive(&class->total, object);
    note_level(class, sample);
}

static void count_in(struct class_population *class, const struct step *step, uint32_t sample) {
    class->events++;
    if (step->is_first)
        add_birth(class, step->object, sample);
    if (step->entry->event.kind == TRACE_FREE)
        add_death(class, step->object, sample);
}

static void count_object(struct pass *pass, const struct step *step) {
    struct class_population *all = &pass->population->all;
    if (step->replaced) {
        add_death(pass->by_id[step->replaced->class_id], step->replaced, pass->sample);
        add_death(all, step->replaced, pass->sample);
    }
    count_in(pass->by_id[step->object->class_id], step, pass->sample);
    count_in(all, step, pass->sample);
}

static void note_time(struct pass *pass, const struct trace_entry *entry) {
    struct population *population = pass->population;
    struct population_sample now = {entry->number, entry->event.time};
    if (!population->samples.count)
        ARRAY_PUSH(&population->samples, (struct population_sample){0, now.time});
    if (entry->number > pass->sample * pass->stride && pass->sample < POPULATION_SAMPLES) {
        pass->sample++;
        ARRAY_PUSH(&population->samples, now);
    }
    population->samples.items[pass->sample] = now;
}

static void note_marker(struct pass *pass, const struct trace_entry *entry) {
    const struct trace_event *event = &entry->event;
    if (event->kind != TRACE_MARK && event->kind != TRACE_PAUSE && event->kind != TRACE_RESUME)
        return;
    const char *name = event->kind == TRACE_MARK ? trace_string(pass->trace, event->detail) : NULL;
    if (pass->population->marker_count++ < POPULATION_MARKERS)
        ARRAY_PUSH(&pass->population->markers,
                   (struct population_marker){entry->number, event->time, event->kind, name});
}

static void note_survivors(const struct pass *pass, const struct model *model) {
    const struct object *object;
    for (uint32_t position = 0; (object = model_each_object(model, &position));) {
        struct class_population *class = pass->by_id[object->class_id];
        if (object->id > class->newest_survivor)
            class->newest_survivor = object->id;
    }
}

static void rank_classes(struct population *population) {
    struct class_population *classes = population->classes.items;
    qsort(classes, population->classes.count, sizeof *classes, class_total_compare_objects);
    while (population->classes.count && !classes[population->classes.count - 1].total.objects)
        population->classes.count--;
}

struct population population_read(struct symbols *symbols, const struct selection *selection,
                                  size_t limit) {
    struct population population = {0};
    struct pass pass = {.population = &population, .trace = symbols_trace(symbols)};
    pass.stride = trace_coverage(pass.trace)->events / POPULATION_SAMPLES + 1;
    list_classes(&pass, symbols);

    struct model *model = model_open(pass.trace);
    model_show_progress(model, "counting");
    for (const struct step *step; (step = model_next(model));) {
        if (!trace_entry_is_numbered(step->entry))
            continue;
        note_time(&pass, step->entry);
        note_marker(&pass, step->entry);
        if (!step->object)
            continue;
        count_object(&pass, step);
        bool is_selected = step->is_first && selection && selection_has(selection, step->object);
        if (is_selected && population.selected_count++ < limit)
            ARRAY_PUSH(&population.selected, step->object->id);
    }
    note_survivors(&pass, model);
    population.unexplained = model_totals(model)->unexplained;
    model_close(model);
    free(pass.by_id);
    rank_classes(&population);
    return population;
}

void population_release(struct population *population) {
    for (size_t i = 0; i < population->classes.count; i++)
        free(population->classes.items[i].levels.items);
    free(population->classes.items);
    free(population->all.levels.items);
    free(population->samples.items);
    free(population->markers.items);
    free(population->selected.items);
}
