#include "viewer/analysis/lives/census.h"

#include "viewer/support/search.h"

// Rows are visited in order of id, but are made as objects die. So a pass keeps those of the lowest
// ids, up to this many, and leaves the rest to another pass.
enum { ROW_BUDGET = 1 << 19 };

struct pass {
    const struct census_query *query;
    struct class_total *totals; // by class id
    uint64_t first_id;
    uint64_t last_id; // lowered whenever the rows overflow
    size_t room;
    ARRAY(struct census_row) rows;
};

static int compare_rows(const void *a, const void *b) {
    return compare_numbers(((const struct census_row *)a)->object.id,
                           ((const struct census_row *)b)->object.id);
}

static void keep_first_rows(struct pass *pass) {
    if (pass->rows.count)
        qsort(pass->rows.items, pass->rows.count, sizeof *pass->rows.items, compare_rows);
    if (pass->rows.count > pass->room) {
        pass->rows.count = pass->room;
        pass->last_id = pass->rows.items[pass->room].object.id - 1;
    }
}

static bool is_taken(const struct census_query *query, const struct object *object, bool is_alive) {
    if (query->state == (is_alive ? CENSUS_DEAD : CENSUS_ALIVE))
        return false;
    if ((query->born_after && object->born <= query->born_after) || object->born > query->born_by)
        return false;
    return selection_has(query->selection, object);
}

static void count_object(struct pass *pass, const struct object *object, uint64_t freed) {
    bool is_alive = object->stage != STAGE_FREED;
    if (!is_taken(pass->query, object, is_alive))
        return;
    class_total_add_object(&pass->totals[object->class_id], object);
    if (is_alive)
        class_total_add_alive(&pass->totals[object->class_id], object);
    if (object->id < pass->first_id || object->id > pass->last_id)
        return;
    ARRAY_PUSH(&pass->rows, (struct census_row){*object, freed});
    if (pass->rows.count > pass->room * 2)
        keep_first_rows(pass);
}

static void make_pass(struct pass *pass) {
    struct model *model = model_open(pass->query->selection->trace);
    model_show_progress(model, "counting");
    const struct model_totals *totals = model_totals(model);
    for (const struct step *step; totals->event < pass->query->at && (step = model_next(model));) {
        if (step->replaced)
            count_object(pass, step->replaced, 0);
        if (step->object && step->entry->event.kind == TRACE_FREE)
            count_object(pass, step->object, step->entry->number);
    }
    const struct object *object;
    for (uint32_t position = 0; (object = model_each_object(model, &position));)
        count_object(pass, object, 0);
    model_close(model);
    keep_first_rows(pass);
}

struct census census_by_name(const struct trace *trace, struct class_total *totals) {
    struct class_rows rows = class_rows_make(trace);
    struct class_total *merged = xcalloc(rows.count, sizeof *merged);
    struct census census = {{merged, 0, rows.count}, {.name = "total"}};
    for (size_t id = 0; id <= trace_counts(trace)->classes; id++) {
        class_total_add(&merged[rows.row_of_id[id]], &totals[id]);
        class_total_add(&census.all, &totals[id]);
    }
    for (size_t row = 0; row < rows.count; row++) {
        merged[row].name = rows.names[row];
        if (merged[row].objects || merged[row].alive)
            merged[census.classes.count++] = merged[row];
    }
    qsort(merged, census.classes.count, sizeof *merged, class_total_compare_objects);
    class_rows_release(&rows);
    free(totals);
    return census;
}

struct census census_take(const struct census_query *query, uint64_t limit, census_visitor *visit,
                          void *context) {
    const struct trace *trace = query->selection->trace;
    for (uint64_t first_id = 1;;) {
        struct pass pass = {
            .query = query,
            .totals = xcalloc((size_t)trace_counts(trace)->classes + 1, sizeof *pass.totals),
            .first_id = first_id,
            .last_id = UINT64_MAX,
            .room = limit < ROW_BUDGET ? limit : ROW_BUDGET,
        };
        make_pass(&pass);
        for (size_t i = 0; visit && i < pass.rows.count; i++)
            visit(context, &pass.rows.items[i]);
        limit -= pass.rows.count;
        free(pass.rows.items);
        if (!limit || pass.last_id == UINT64_MAX)
            return census_by_name(trace, pass.totals);
        free(pass.totals);
        first_id = pass.last_id + 1;
    }
}

// Each side's `before` is added to the other side, so that no unsigned difference is negative.
static int compare_growth(const void *a, const void *b) {
    const struct class_change *left = a;
    const struct class_change *right = b;
    int order = compare_numbers(right->after.alive + left->before.alive,
                                left->after.alive + right->before.alive);
    return order ? order : class_total_compare_names(&left->after, &right->after);
}

// The list is sorted by name, and has each class once or twice. Makes that once.
static void merge_changes(struct growth *growth) {
    struct class_change *changes = growth->classes.items;
    size_t kept = 0;
    for (size_t i = 0; i < growth->classes.count; i++) {
        struct class_change change = changes[i];
        if (i + 1 < growth->classes.count &&
            class_total_compare_names(&change, &changes[i + 1]) == 0) {
            class_total_add(&change.before, &changes[++i].before);
            class_total_add(&change.after, &changes[i].after);
        }
        changes[kept++] = change;
    }
    growth->classes.count = kept;
}

struct growth census_pair(struct census old, struct census new) {
    struct growth growth = {.all = {old.all, new.all}};
    for (size_t i = 0; i < old.classes.count; i++) {
        const struct class_total *total = &old.classes.items[i];
        ARRAY_PUSH(&growth.classes, (struct class_change){*total, {.name = total->name}});
    }
    for (size_t i = 0; i < new.classes.count; i++) {
        const struct class_total *total = &new.classes.items[i];
        ARRAY_PUSH(&growth.classes, (struct class_change){{.name = total->name}, *total});
    }
    free(old.classes.items);
    free(new.classes.items);
    if (!growth.classes.count)
        return growth;
    qsort(growth.classes.items, growth.classes.count, sizeof(struct class_change),
          class_total_compare_names);
    merge_changes(&growth);
    return growth;
}

struct growth census_compare(const struct census_query *before, const struct census_query *after) {
    struct census old = census_take(before, 0, NULL, NULL);
    struct growth growth = census_pair(old, census_take(after, 0, NULL, NULL));
    size_t kept = 0;
    for (size_t i = 0; i < growth.classes.count; i++) {
        struct class_change change = growth.classes.items[i];
        if (change.before.alive != change.after.alive ||
            change.before.alive_bytes != change.after.alive_bytes)
            growth.classes.items[kept++] = change;
    }
    growth.classes.count = kept;
    if (kept)
        qsort(growth.classes.items, kept, sizeof(struct class_change), compare_growth);
    return growth;
}
