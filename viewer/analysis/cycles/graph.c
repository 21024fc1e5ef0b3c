#include "viewer/analysis/cycles/graph.h"

#include "viewer/support/search.h"

// Other threads may still run while the snapshot is taken. A node whose count is in doubt is given
// one that no references can explain.
static struct node node_of(const struct model *model, const struct snapshot_holder *holder) {
    struct node node = {
        .address = holder->address,
        .count = holder->count && holder->count < UINT32_MAX ? (uint32_t)holder->count : UINT32_MAX,
        .class_id = holder->class_id,
        .block_frame = holder->block_frame,
        .flags = holder->flags,
    };
    const struct object *object = model_object_at(model, holder->address);
    if (!object || holder->flags & TRACE_HOLDER_BYREF)
        return node;
    if (model_knows_whole_life(model, object) && object->count != holder->count)
        node.count = UINT32_MAX;
    if (object->stage == STAGE_ALIVE) {
        node.class_id = object->class_id; // key-value observing may have changed it since
        node.id = object->id;
        node.born = object->born;
        node.birth_stack = object->birth_stack;
    }
    return node;
}

static void link_edges(struct graph *graph, const uint64_t *targets) {
    struct node *nodes = graph->nodes.items;
    size_t count = graph->nodes.count;
    sort_by_key(nodes, count, sizeof *nodes);
    for (uint32_t from = 0; from < count; from++) {
        for (uint32_t i = 0; i < nodes[from].edge_count; i++) {
            uint32_t index = nodes[from].first_edge + i;
            struct edge *edge = &graph->edges.items[index];
            size_t below = count_up_to(nodes, count, sizeof *nodes, targets[index]);
            edge->from = from;
            edge->is_dropped = !below || nodes[below - 1].address != targets[index];
            edge->to = edge->is_dropped ? from : (uint32_t)below - 1;
        }
    }
}

// Most references are to strings, numbers and the like, which need no edge.
static void list_holders(const struct trace *trace, struct table *holders) {
    struct snapshot *snapshot = snapshot_open(trace);
    for (const struct snapshot_holder *holder; (holder = snapshot_next(snapshot));) {
        if (holder->address)
            table_find_or_insert(holders, holder->address);
    }
    snapshot_close(snapshot);
}

void graph_load(struct graph *graph, const struct model *model, struct snapshot *snapshot) {
    graph->event = model_totals(model)->event;
    struct table holders;
    table_init(&holders, sizeof(struct table_key));
    list_holders(model_trace(model), &holders);
    ARRAY(uint64_t) targets = {0};
    for (const struct snapshot_holder *holder; (holder = snapshot_next(snapshot));) {
        struct node node = node_of(model, holder);
        node.first_edge = (uint32_t)graph->edges.count;
        for (size_t i = 0; i < holder->reference_count; i++) {
            const struct snapshot_reference *reference = &holder->references[i];
            enum strength strength = reference_strength(model, holder, reference);
            if (!table_find(&holders, reference->target) || strength == STRENGTH_WEAK)
                continue;
            ARRAY_PUSH(&targets, reference->target);
            ARRAY_PUSH(&graph->edges, (struct edge){.place = reference->place,
                                                    .kind = reference->kind,
                                                    .is_certain = strength == STRENGTH_STRONG});
            node.edge_count++;
        }
        ARRAY_PUSH(&graph->nodes, node);
    }
    if (targets.count)
        link_edges(graph, targets.items);
    free(targets.items);
    table_release(&holders);
}

void graph_release(struct graph *graph) {
    free(graph->nodes.items);
    free(graph->edges.items);
}
