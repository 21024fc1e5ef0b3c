// Folded stacks: a line for each distinct backtrace and class, with a count of objects, bytes or
// events.
#include "viewer/export/export.h"
#include "viewer/support/id_map.h"
#include "viewer/support/text.h"

#include <inttypes.h>
#include <string.h>

struct weight {
    uint32_t stack;
    uint32_t class_id;
    uint64_t amount;
    char *line; // without the amount
};

struct tally {
    const struct export_request *request;
    struct id_map ids;
    ARRAY(struct weight) weights; // by id, less 1
};

static void add(struct tally *tally, uint32_t stack, const struct object *object) {
    if (!selection_has(tally->request->selection, object))
        return;
    uint32_t key[] = {stack, object->class_id};
    bool is_new;
    uint32_t id = id_map_add(&tally->ids, key, sizeof key, &is_new);
    if (is_new)
        ARRAY_PUSH(&tally->weights, (struct weight){.stack = stack, .class_id = object->class_id});
    enum export_measure measure = tally->request->measure;
    bool counts_bytes = measure == MEASURE_BYTES || measure == MEASURE_LIVE_BYTES;
    tally->weights.items[id - 1].amount += counts_bytes ? object->size : 1;
}

static void weigh_events(struct tally *tally, struct model *model) {
    const struct export_request *request = tally->request;
    const struct step *step;
    while ((step = model_next(model)) && step->entry->number <= request->last) {
        const struct trace_event *event = &step->entry->event;
        if (step->object && step->entry->number >= request->first &&
            (request->measure == MEASURE_EVENTS || event->kind == TRACE_ALLOC))
            add(tally, event->stack, step->object);
    }
}

static void weigh_survivors(struct tally *tally, struct model *model) {
    model_advance(model, tally->request->last);
    uint32_t position = 0;
    for (const struct object *object; (object = model_each_object(model, &position));) {
        if (object->born >= tally->request->first)
            add(tally, object->birth_stack, object);
    }
}

// A semicolon would split the name in two.
static void write_name(FILE *out, const char *name) {
    char *escaped = text_escape(name);
    for (const char *at = escaped; *at; at++)
        fputc(*at == ';' ? ',' : *at, out);
    free(escaped);
}

// Outermost first, with the class as the leaf.
static char *fold(struct symbols *symbols, const struct weight *weight) {
    ARRAY(const char *) names = {0};
    ARRAY_PUSH(&names, trace_class(symbols_trace(symbols), weight->class_id)->name);
    struct backtrace_walk walk = backtrace_begin(symbols, weight->stack);
    for (const struct location *location; (location = backtrace_next(&walk));)
        ARRAY_PUSH(&names, location->function);
    struct text_builder builder;
    FILE *out = text_builder_open(&builder);
    while (names.count--) {
        write_name(out, names.items[names.count]);
        fputs(names.count ? ";" : "", out);
    }
    free(names.items);
    return text_builder_close(&builder);
}

static int compare_lines(const void *left, const void *right) {
    return strcmp(((const struct weight *)left)->line, ((const struct weight *)right)->line);
}

// Stacks that differ only in their lines become one.
static void write_weights(struct weight *weights, size_t count, FILE *out) {
    if (count)
        qsort(weights, count, sizeof *weights, compare_lines);
    for (size_t i = 0; i < count; i++) {
        if (i + 1 < count && compare_lines(&weights[i], &weights[i + 1]) == 0)
            weights[i + 1].amount += weights[i].amount;
        else
            fprintf(out, "%s %" PRIu64 "\n", weights[i].line, weights[i].amount);
        free(weights[i].line);
    }
}

struct export_result export_folded(const struct export_request *request, FILE *out) {
    struct tally tally = {.request = request};
    struct model *model = model_open(symbols_trace(request->symbols));
    model_show_progress(model, "exporting");
    if (request->measure == MEASURE_LIVE_OBJECTS || request->measure == MEASURE_LIVE_BYTES)
        weigh_survivors(&tally, model);
    else
        weigh_events(&tally, model);
    model_close(model);
    for (size_t i = 0; i < tally.weights.count; i++)
        tally.weights.items[i].line = fold(request->symbols, &tally.weights.items[i]);
    write_weights(tally.weights.items, tally.weights.count, out);
    id_map_release(&tally.ids);
    free(tally.weights.items);
    return (struct export_result){.has_object = tally.weights.count != 0};
}
