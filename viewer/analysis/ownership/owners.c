#include "viewer/analysis/ownership/owners.h"

#include "viewer/analysis/ownership/match.h"
#include "viewer/support/search.h"

// The most words that are listed as only perhaps owning. More would tell the user nothing.
enum { MOST_UNPROVEN = 4 };

enum { LONGEST_RANKED_PATH = 64, PATH_LENGTH_BITS = 8, EDGE_INDEX_BITS = 32 };

struct ranked_edge {
    uint64_t rank;
    const struct edge *edge;
};

static uint32_t path_length(const struct graph *graph, const struct edge *edge) {
    uint32_t length = 0;
    while (length < LONGEST_RANKED_PATH && (edge = graph_path_edge(graph, edge->from)))
        length++;
    return length;
}

// A sort key, lowest first. Each criterion outweighs all those after it: likely owners, ivars not
// known to be unretained, holders that are reached, holders other than pools, and short paths.
static uint64_t rank_of(const struct graph *graph, const struct edge *edge) {
    uint64_t rank = edge->owns < OWNS_LIKELY;
    rank = rank << 1 | (edge->owns < OWNS_LIKELY && edge_is_of_unretained_ivar(graph, edge));
    rank = rank << 1 | !edge_holder(graph, edge)->is_reached;
    rank = rank << 1 | (edge->kind == TRACE_REFERENCE_POOLED);
    rank = rank << PATH_LENGTH_BITS | path_length(graph, edge);
    return rank << EDGE_INDEX_BITS | (uint64_t)(edge - graph->edges.items);
}

typedef ARRAY(struct ranked_edge) ranked_edges;

static ranked_edges rank_edges(const struct graph *graph, uint32_t index) {
    ranked_edges edges = {0};
    for (size_t i = 0; i < graph_incoming_count(graph, index); i++) {
        const struct edge *edge = graph_incoming(graph, index, i);
        if (edge->owns != OWNS_NOT)
            ARRAY_PUSH(&edges, (struct ranked_edge){rank_of(graph, edge), edge});
    }
    sort_by_key(edges.items, edges.count, sizeof *edges.items);
    return edges;
}

static void add_owner(struct owners *owners, const struct formatter *formatter,
                      const struct graph *graph, const struct edge *edge, bool is_believed) {
    const struct counted_ref *retain = edge_retain(graph, edge);
    if (is_believed || retain)
        owners->unheld -= owners->unheld > 0;
    else
        owners->unproven++;
    if (owners->count < MOST_OWNERS)
        owners->items[owners->count++] =
            (struct owner_path){path_ending_with(formatter, graph, edge),
                                retain ? &retain->operation : NULL, is_believed};
    else
        owners->left_out++;
}

struct owners owners_of(const struct formatter *formatter, const struct graph *graph,
                        uint32_t index) {
    const struct node *node = &graph->nodes.items[index];
    struct owners owners = {
        .node = node, .unheld = node->count, .knows_roots = graph_has_roots(graph)};
    // A leaked object's spare count leaves room for any back pointer from what it holds, so
    // OWNS_LIKELY proves nothing there. Only a retain can show that such a word owns. One that has
    // none is not listed, unless the retains are not in the trace.
    bool is_head = !node->is_reached && node->via == NO_EDGE;
    enum owning believed = is_head ? OWNS_SURELY : OWNS_LIKELY;
    ranked_edges edges = rank_edges(graph, index);
    for (size_t i = 0; i < edges.count; i++) {
        if (edges.items[i].edge->owns >= believed)
            add_owner(&owners, formatter, graph, edges.items[i].edge, true);
    }
    bool has_room = owners.unheld && !(is_head && node->is_whole);
    for (size_t i = 0, shown = 0; has_room && i < edges.count; i++) {
        if (edges.items[i].edge->owns >= believed)
            continue;
        if (shown++ < MOST_UNPROVEN) {
            add_owner(&owners, formatter, graph, edges.items[i].edge, false);
        } else {
            owners.unproven++;
            owners.left_out++;
        }
    }
    free(edges.items);
    const struct evidence *evidence = node_evidence(graph, node);
    if (owners.unheld && evidence && evidence->retain.operation.kind)
        owners.unreleased = &evidence->retain.operation;
    return owners;
}

uint32_t graph_node_of(const struct graph *graph, struct object_ref object) {
    uint32_t node = graph_node_at(graph, object.address);
    bool is_it = node != NO_NODE && graph->nodes.items[node].kind == NODE_OBJECT &&
                 graph->nodes.items[node].id == object.id &&
                 graph->nodes.items[node].anchor != ANCHOR_DYING;
    return is_it ? node : NO_NODE;
}

void owner_query_prepare(struct owner_query *owner_query, const struct object_ref *objects,
                         size_t count) {
    if (!owner_query->snapshot_id || !count)
        return;
    if (!owner_query->graph)
        owner_query->graph = graph_read(owner_query->analyzer, owner_query->snapshot_id);
    ARRAY(uint32_t) nodes = {0};
    for (size_t i = 0; i < count; i++) {
        if (graph_node_of(owner_query->graph, objects[i]) != NO_NODE)
            ARRAY_PUSH(&nodes, graph_node_of(owner_query->graph, objects[i]));
    }
    graph_decide(owner_query->graph, nodes.items, nodes.count);
    free(nodes.items);
}

bool owner_query_ask(struct owner_query *owner_query, const struct formatter *formatter,
                     struct object_ref object, struct owners *owners) {
    owner_query_prepare(owner_query, &object, 1);
    uint32_t node = owner_query->graph ? graph_node_of(owner_query->graph, object) : NO_NODE;
    if (node != NO_NODE)
        *owners = owners_of(formatter, owner_query->graph, node);
    return node != NO_NODE;
}

void owner_query_prepare_selection(struct owner_query *owner_query,
                                   const struct selection *selection, uint64_t limit) {
    if (!owner_query->snapshot_id)
        return;
    if (!owner_query->graph)
        owner_query->graph = graph_read(owner_query->analyzer, owner_query->snapshot_id);
    struct selected {
        uint64_t id;
        uint32_t node;
    };
    ARRAY(struct selected) selected = {0};
    for (uint32_t i = 0; i < owner_query->graph->nodes.count; i++) {
        const struct node *node = &owner_query->graph->nodes.items[i];
        struct object object = {
            .key.address = node->address, .id = node->id, .class_id = node->class_id};
        if (node->kind == NODE_OBJECT && node->anchor != ANCHOR_DYING &&
            selection_has(selection, &object))
            ARRAY_PUSH(&selected, (struct selected){node->id, i});
    }
    sort_by_key(selected.items, selected.count, sizeof *selected.items);
    owner_query->selected.count = 0;
    owner_query->selected_in_all = selected.count;
    for (size_t i = 0; i < selected.count && i < limit; i++)
        ARRAY_PUSH(&owner_query->selected, selected.items[i].node);
    free(selected.items);
    graph_decide(owner_query->graph, owner_query->selected.items, owner_query->selected.count);
}

void owner_query_release(struct owner_query *owner_query) {
    graph_release(owner_query->graph);
    free(owner_query->selected.items);
    *owner_query = (struct owner_query){.analyzer = owner_query->analyzer};
}
