#include "viewer/analysis/ownership/weak_words.h"

#include "viewer/trace/known_names.h"

void weak_words_begin(struct weak_words *words, struct graph *graph, const struct model *model) {
    *words = (struct weak_words){.graph = graph, .model = model};
    table_init(&words->records, sizeof(struct table_key));
}

static uint64_t record_key(uint32_t memory, uint32_t object) {
    return table_mix(table_mix(0, memory), object);
}

// Since Base 1.31 the notification centre keeps the reference with which it made the token of an
// observer's block, although its table has the token only in a weak variable. So neither that
// variable, which lies in plain memory, nor its weak record counts as weak. An object's or a
// global's weak variable for a token still does.
static bool holds_token(const struct trace *trace, const struct variable *weak) {
    return is_known_as(trace, trace_class(trace, weak->stored.class_id)->name, NAME_OBSERVER_TOKEN);
}

bool weak_words_note(struct weak_words *words, const struct snapshot_holder *holder,
                     const struct snapshot_reference *reference) {
    const struct graph *graph = words->graph;
    bool is_at_offset = reference->kind == TRACE_REFERENCE_IVAR ||
                        reference->kind == TRACE_REFERENCE_CAPTURE ||
                        reference->kind == TRACE_REFERENCE_WORD;
    if (!is_at_offset && reference->kind != TRACE_REFERENCE_GLOBAL &&
        reference->kind != TRACE_REFERENCE_MAPPING)
        return false;
    const struct variable *weak =
        model_weak_variable(words->model, holder->address + reference->place);
    if (!weak || weak->is_cleared)
        return false;
    bool is_token = holds_token(graph->trace, weak);
    if (is_token && holder->flags & TRACE_HOLDER_MEMORY)
        return false;
    if (weak->stored.address == reference->target)
        return true;
    if (model_object_at(words->model,
                        reference->target)) // the program has overwritten the variable
        return false;
    if (!is_token)
        table_find_or_insert(&words->records,
                             record_key(graph_node_at(graph, reference->target),
                                        graph_node_at(graph, weak->stored.address)));
    return true;
}

// Base keeps a thousand weak records in one block from malloc. Some stale word often points into a
// block so large, and without this would seem to keep all their objects alive.
void weak_words_finish(struct weak_words *words) {
    struct graph *graph = words->graph;
    for (size_t i = 0; words->records.count && i < graph->edges.count; i++) {
        struct edge *edge = &graph->edges.items[i];
        if (edge_holder(graph, edge)->kind == NODE_MEMORY &&
            table_find(&words->records, record_key(edge->from, edge->to)))
            edge->is_weak = true;
    }
    table_release(&words->records);
}
