#include "viewer/analysis/lives/history.h"

#include "viewer/analysis/lives/folding.h"
#include "viewer/support/search.h"

enum {
    ROW_BUDGET = 1 << 18, // the most that a pass keeps in memory
    LIFE_COST = 16,       // the memory that a life takes besides its rows, counted in rows
};

struct life {
    struct biography biography;
    struct folding folding;
    bool has_begun;
};

struct pass {
    struct analyzer *analyzer;
    const struct selection *selection;
    const struct history_visitor *visitor;
    uint64_t first_id;
    uint64_t room;            // for more lives; 0 once one has been turned away
    ARRAY(struct life) lives; // by id
    size_t cost;
    uint64_t selected;
};

static void mark_ownership(const struct trace *trace, uint32_t class_id, struct history_row *row) {
    const struct stack_info *stack_info = row->operation.stack_info;
    uint32_t kind = row->event.kind;
    if (kind == TRACE_RETURN_HANDOFF || kind == TRACE_AUTORELEASE)
        row->ownership = OWNERSHIP_BORROWED;
    if (kind != TRACE_ALLOC && kind != TRACE_RETAIN)
        return;
    bool is_programs =
        ref_is_programs(trace, class_id, &(struct counted_ref){.operation = row->operation});
    if (!is_programs || (kind == TRACE_RETAIN && !stack_info->inner_method)) {
        row->ownership = OWNERSHIP_BORROWED;
        return;
    }
    row->ownership = OWNERSHIP_OWNED;
    row->family = stack_info->callee_family;
    if (trace_class(trace, class_id)->flags & TRACE_CLASS_BLOCK)
        row->family = FAMILY_COPY;
    else if (row->family == FAMILY_NONE || row->family == FAMILY_INIT)
        row->family = FAMILY_ALLOC;
}

struct history_row history_row_of(struct analyzer *analyzer, const struct model *model,
                                  const struct step *step) {
    struct history_row row = {
        .event = step->entry->event,
        .operation = operation_of_step(analyzer, model, step),
        .is_fatal = step->is_fatal,
        .is_unexplained = step->is_unexplained,
    };
    mark_ownership(model_trace(model), step->object->class_id, &row);
    return row;
}

static void visit_rows(struct pass *pass, struct life *life, size_t count) {
    const struct history_visitor *visitor = pass->visitor;
    if (!life->has_begun)
        visitor->begin(visitor->context, &life->biography.object);
    life->has_begun = true;
    for (size_t i = 0; i < count; i++)
        visitor->row(visitor->context, &life->folding.rows.items[i].row);
    folding_discard(&life->folding, count);
    pass->cost -= count;
}

static void release_life(struct life *life) {
    biography_release(&life->biography);
    folding_release(&life->folding);
}

// Lives are visited in order of id. So those of the highest ids are dropped, to be read again in a
// later pass. If the first alone is too long, its oldest rows are visited now.
static void keep_within_budget(struct pass *pass) {
    while (pass->cost > ROW_BUDGET && pass->lives.count > 1) {
        struct life *last = &pass->lives.items[--pass->lives.count];
        pass->cost -= LIFE_COST + last->folding.rows.count;
        pass->room = 0;
        release_life(last);
    }
    if (pass->cost > ROW_BUDGET) {
        pass->room = 0;
        visit_rows(pass, pass->lives.items, ROW_BUDGET / 2);
    }
}

static int compare_id_to_life(const void *key, const void *item) {
    return compare_numbers(*(const uint64_t *)key, ((const struct life *)item)->biography.id);
}

static struct life *life_with_id(const struct pass *pass, uint64_t id) {
    size_t count = pass->lives.count;
    if (!count || id < pass->first_id || id > pass->lives.items[count - 1].biography.id)
        return NULL;
    return bsearch(&id, pass->lives.items, count, sizeof(struct life), compare_id_to_life);
}

static struct life *find_life(struct pass *pass, const struct step *step) {
    uint64_t id = step->object->id;
    if (!selection_has(pass->selection, step->object))
        return NULL;
    pass->selected += step->is_first;
    if (step->is_first && id >= pass->first_id && pass->room) {
        ARRAY_PUSH(&pass->lives, (struct life){.biography = {.id = id, .until = UINT64_MAX}});
        pass->room--;
        pass->cost += LIFE_COST;
    }
    return life_with_id(pass, id);
}

static void add_row(struct pass *pass, const struct model *model, const struct step *step,
                    struct life *life) {
    struct history_row row = history_row_of(pass->analyzer, model, step);
    struct counted_ref paired;
    bool is_paired = biography_follow(&life->biography, model, step, &row.operation, &paired);
    folding_add(&life->folding, &row, is_paired ? &paired : NULL);
    pass->cost++;
    keep_within_budget(pass);
}

// The id of the object that an event concerns without naming it, or 0. There are two such events:
// an assign association, whose value the runtime may not look at, and a weak load that gives nil
// because its object is dying or dead.
static uint64_t id_behind(const struct model *model, const struct trace_event *event) {
    if (event->kind == TRACE_ASSOCIATE && event->value) {
        const struct object *value = model_object_at(model, event->value);
        return value && value->stage != STAGE_FREED ? value->id : 0;
    }
    if (event->kind != TRACE_WEAK_LOAD || event->value)
        return 0;
    const struct variable *variable = model_weak_variable(model, event->variable);
    return variable && variable->event >= model_totals(model)->last_gap ? variable->stored.id : 0;
}

static void add_indirect_row(struct pass *pass, const struct model *model,
                             const struct step *step) {
    struct life *life = life_with_id(pass, id_behind(model, &step->entry->event));
    if (!life)
        return;
    struct history_row row = {.event = step->entry->event,
                              .operation = operation_of_step(pass->analyzer, model, step)};
    row.event.count = row.event.kind == TRACE_ASSOCIATE ? life->biography.object.count : 0;
    folding_add(&life->folding, &row, NULL);
    pass->cost++;
    keep_within_budget(pass);
}

static void make_pass(struct pass *pass) {
    struct model *model = model_open(pass->selection->trace);
    model_show_progress(model, "reading");
    for (const struct step *step; (step = model_next(model));) {
        struct life *life = step->object ? find_life(pass, step) : NULL;
        if (life)
            add_row(pass, model, step, life);
        else if (!step->entry->event.object)
            add_indirect_row(pass, model, step);
    }
    for (size_t i = 0; i < pass->lives.count; i++) {
        struct life *life = &pass->lives.items[i];
        biography_close(&life->biography, model);
        visit_rows(pass, life, life->folding.rows.count);
        pass->visitor->end(pass->visitor->context, &life->biography);
        pass->first_id = life->biography.id + 1;
        release_life(life);
    }
    model_close(model);
    free(pass->lives.items);
}

uint64_t history_read(struct analyzer *analyzer, const struct selection *selection, uint64_t limit,
                      const struct history_visitor *visitor) {
    uint64_t visited = 0;
    for (uint64_t first_id = 1;;) {
        struct pass pass = {.analyzer = analyzer,
                            .selection = selection,
                            .visitor = visitor,
                            .first_id = first_id,
                            .room = limit - visited};
        make_pass(&pass);
        visited += pass.lives.count;
        first_id = pass.first_id;
        if (!pass.lives.count || visited == limit || visited >= pass.selected)
            return pass.selected;
    }
}
