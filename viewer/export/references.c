#include "viewer/export/references.h"

#include "viewer/analysis/ownership/links.h"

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
        reference.to.object->id != variable->stored.id ||
        (strength == STRENGTH_STRONG && search->has_snapshot))
        return;
    if (!symbols_is_global(search->symbols, address)) {
        const struct object *holder = model_object_around(search->model, address);
        if (!holder)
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

static void visit_edge(const struct search *search, const struct graph *graph,
                       const struct edge *edge) {
    static const enum strength strengths[] = {
        [OWNS_NOT] = STRENGTH_UNRETAINED,
        [OWNS_POSSIBLY] = STRENGTH_UNKNOWN,
        [OWNS_LIKELY] = STRENGTH_UNKNOWN,
        [OWNS_SURELY] = STRENGTH_STRONG,
    };
    const struct edge *first = link_start(graph, edge);
    const struct node *holder = edge_holder(graph, first);
    const struct node *target = &graph->nodes.items[edge->to];
    bool is_global = first->kind == TRACE_REFERENCE_GLOBAL && first->place;
    // The events show weak variables and associations, with their keys.
    if (edge->is_weak || edge->kind == TRACE_REFERENCE_ASSOCIATION || target->kind == NODE_MEMORY ||
        (edge != first && edge->owns == OWNS_NOT))
        return;
    struct reference reference = {end_at(search, is_global ? first->place : holder->address),
                                  end_at(search, target->address), strengths[edge->owns], ""};
    if (is_global && edge->owns == OWNS_LIKELY)
        reference.strength = STRENGTH_STRONG;
    if (holder->kind == NODE_BYREF || holder->block_frame)
        reference.label = is_global ? "" : "capture";
    else if (first->kind != TRACE_REFERENCE_ELEMENT && first->kind != TRACE_REFERENCE_POOLED)
        reference.label = ivar_label(search, reference.from.object, first->place);
    if ((is_global || reference.from.object || holder->kind == NODE_BYREF) &&
        (reference.to.object || target->kind == NODE_BYREF))
        search->visit(search->context, &reference);
}

static void visit_snapshot(const struct search *search) {
    struct analyzer *analyzer = analyzer_open(search->symbols);
    struct graph *graph = graph_read(analyzer, snapshot_last(model_trace(search->model)));
    graph_decide(graph, NULL, 0);
    for (size_t i = 0; i < graph->edges.count; i++)
        visit_edge(search, graph, &graph->edges.items[i]);
    graph_release(graph);
    analyzer_close(analyzer);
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
