#include "viewer/export/references.h"

#include "viewer/trace/snapshot.h"

struct search {
    const struct model *model;
    struct symbols *symbols;
    bool has_snapshot;
    reference_visitor *visit;
    void *context;
};

static struct reference_end end_at(const struct search *search, uint64_t address) {
    const struct object *object = model_object_at(search->model, address);
    return (struct reference_end){address, object && object->stage != STAGE_FREED ? object : NULL};
}

static const char *ivar_label(const struct search *search, const struct object *holder,
                              uint64_t offset) {
    const struct trace *trace = model_trace(search->model);
    const struct trace_ivar *ivar = holder ? trace_ivar_at(trace, holder->class_id, offset) : NULL;
    return ivar ? ivar->name : "";
}

static void visit_variable(const struct search *search, const struct variable *variable,
                           enum strength strength) {
    uint64_t address = variable->key.address;
    struct reference reference = {
        .from = {.address = address},
        .to = end_at(search, variable->stored.address),
        .strength = strength,
        .label = "",
    };
    if (variable->is_on_stack || variable->is_cleared || !reference.to.object ||
        reference.to.object->id != variable->stored.id)
        return;
    if (!symbols_is_global(search->symbols, address)) {
        const struct object *holder = model_object_around(search->model, address);
        if (!holder || (strength == STRENGTH_STRONG && search->has_snapshot))
            return;
        reference.from = (struct reference_end){holder->key.address, holder};
        reference.label = ivar_label(search, holder, address - holder->key.address);
    }
    search->visit(search->context, &reference);
}

static void visit_association(const struct search *search, const struct association *association) {
    const char *key = symbols_global_name(search->symbols, association->key);
    struct reference reference = {
        .from = end_at(search, association->host.address),
        .to = end_at(search, association->value.address),
        .strength = association->policy ? STRENGTH_STRONG : STRENGTH_UNRETAINED,
        .label = key ? key : "association",
    };
    if (reference.from.object && reference.to.object &&
        reference.to.object->id == association->value.id)
        search->visit(search->context, &reference);
}

static void visit_held(const struct search *search, const struct snapshot_holder *holder,
                       const struct snapshot_reference *held) {
    struct reference reference = {end_at(search, holder->address), end_at(search, held->target),
                                  reference_strength(search->model, holder, held), ""};
    if (held->kind == TRACE_REFERENCE_ASSOCIATION || reference.strength == STRENGTH_WEAK)
        return; // the events show it
    if (held->kind == TRACE_REFERENCE_STRONG_IVAR || held->kind == TRACE_REFERENCE_IVAR)
        reference.label = ivar_label(search, reference.from.object, held->place);
    else if (held->kind != TRACE_REFERENCE_ELEMENT)
        reference.label = "capture";
    if (reference.to.object || held->kind == TRACE_REFERENCE_BYREF)
        search->visit(search->context, &reference);
}

static void visit_snapshot(const struct search *search) {
    struct snapshot *snapshot = snapshot_open(model_trace(search->model));
    for (const struct snapshot_holder *holder; (holder = snapshot_next(snapshot));) {
        struct reference_end end = end_at(search, holder->address);
        if (!end.object && !(holder->flags & TRACE_HOLDER_BYREF))
            continue;
        for (size_t i = 0; i < holder->reference_count; i++)
            visit_held(search, holder, &holder->references[i]);
    }
    snapshot_close(snapshot);
}

void visit_references(const struct model *model, struct symbols *symbols, reference_visitor *visit,
                      void *context) {
    const struct trace_coverage *coverage = trace_coverage(model_trace(model));
    bool is_at_end = model_totals(model)->event == coverage->events;
    struct search search = {model, symbols, is_at_end && coverage->has_snapshot, visit, context};
    const struct variable *variable;
    for (uint32_t at = 0; (variable = model_each_strong_variable(model, &at));)
        visit_variable(&search, variable, STRENGTH_STRONG);
    for (uint32_t at = 0; (variable = model_each_weak_variable(model, &at));)
        visit_variable(&search, variable, STRENGTH_WEAK);
    const struct association *association;
    for (uint32_t at = 0; (association = model_each_association(model, &at));)
        visit_association(&search, association);
    if (search.has_snapshot)
        visit_snapshot(&search);
}
