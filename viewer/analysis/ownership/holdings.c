#include "viewer/analysis/ownership/holdings.h"

#include "viewer/analysis/ownership/accounts.h"
#include "viewer/support/search.h"

// With more than this, the words that may own it say nothing.
enum { MOST_DOUBTFUL = 4 };

struct ranked_edge {
    uint64_t rank;
    const struct edge *edge;
};

static uint32_t path_length(const struct graph *graph, const struct edge *edge) {
    enum { LONG_PATH = 64 };
    uint32_t length = 0;
    for (const struct node *node = edge_holder(graph, edge);
         length < LONG_PATH && node->has_path && node->via != NO_EDGE; length++)
        node = edge_holder(graph, &graph->edges.items[node->via]);
    return length;
}

// Each criterion outweighs all those after it.
static uint64_t rank_of(const struct graph *graph, const struct edge *edge) {
    uint64_t rank = edge->hold < HOLD_LIKELY;
    rank = rank << 1 | (edge->hold < HOLD_LIKELY && edge_is_of_unretained_ivar(graph, edge));
    rank = rank << 1 | !edge_holder(graph, edge)->is_reached;
    rank = rank << 1 | (edge->kind == TRACE_REFERENCE_POOLED);
    rank = rank << 8 | path_length(graph, edge);
    return rank << 32 | (uint64_t)(edge - graph->edges.items);
}

typedef ARRAY(struct ranked_edge) ranked_edges;

static ranked_edges rank_edges(const struct graph *graph, uint32_t index) {
    ranked_edges edges = {0};
    for (size_t i = 0; i < graph_incoming_count(graph, index); i++) {
        const struct edge *edge = graph_incoming(graph, index, i);
        if (edge->hold != HOLD_NONE)
            ARRAY_PUSH(&edges, (struct ranked_edge){rank_of(graph, edge), edge});
    }
    sort_by_key(edges.items, edges.count, sizeof *edges.items);
    return edges;
}

static void add_holding(struct holdings *holdings, const struct speaker *speaker,
                        const struct graph *graph, const struct edge *edge, bool is_sure) {
    const struct claim *retain = edge_retain(graph, edge);
    if (is_sure || retain)
        holdings->unheld -= holdings->unheld > 0;
    else
        holdings->unproven++;
    if (holdings->count < MOST_HOLDINGS)
        holdings->items[holdings->count++] = (struct holding){
            path_ending_with(speaker, graph, edge), retain ? &retain->deed : NULL, is_sure};
    else
        holdings->left_out++;
}

struct holdings holdings_of(const struct speaker *speaker, const struct graph *graph,
                            uint32_t index) {
    const struct node *node = &graph->nodes.items[index];
    struct holdings holdings = {.node = node,
                                .unheld = node->count,
                                .knows_roots = graph->snapshot->flags & TRACE_SNAPSHOT_HAS_ROOTS};
    // What a lost object holds may point back to it. Only a retain can show that such a word owns,
    // so one that has none is a back pointer, unless the retains are not in the trace.
    bool is_head = !node->is_reached && node->via == NO_EDGE;
    enum hold sure = is_head ? HOLD_OWNS : HOLD_LIKELY;
    ranked_edges edges = rank_edges(graph, index);
    for (size_t i = 0; i < edges.count; i++) {
        if (edges.items[i].edge->hold >= sure)
            add_holding(&holdings, speaker, graph, edges.items[i].edge, true);
    }
    bool has_room = holdings.unheld && !(is_head && node->is_whole);
    for (size_t i = 0, shown = 0; has_room && i < edges.count; i++) {
        if (edges.items[i].edge->hold >= sure)
            continue;
        if (shown++ < MOST_DOUBTFUL) {
            add_holding(&holdings, speaker, graph, edges.items[i].edge, false);
        } else {
            holdings.unproven++;
            holdings.left_out++;
        }
    }
    free(edges.items);
    const struct evidence *evidence = node_evidence(graph, node);
    if (holdings.unheld && evidence && evidence->retain.deed.kind)
        holdings.unreleased = &evidence->retain.deed;
    return holdings;
}

uint32_t graph_node_of(const struct graph *graph, struct object_ref object) {
    uint32_t node = graph_node_at(graph, object.address);
    bool is_it = node != NO_NODE && graph->nodes.items[node].kind == NODE_OBJECT &&
                 graph->nodes.items[node].id == object.id &&
                 graph->nodes.items[node].anchor != ANCHOR_DYING;
    return is_it ? node : NO_NODE;
}

void inquiry_prepare(struct inquiry *inquiry, const struct object_ref *objects, size_t count) {
    if (!inquiry->snapshot_id || !count)
        return;
    if (!inquiry->graph)
        inquiry->graph = graph_read(inquiry->origins, inquiry->snapshot_id);
    ARRAY(uint32_t) nodes = {0};
    for (size_t i = 0; i < count; i++) {
        if (graph_node_of(inquiry->graph, objects[i]) != NO_NODE)
            ARRAY_PUSH(&nodes, graph_node_of(inquiry->graph, objects[i]));
    }
    graph_decide(inquiry->graph, nodes.items, nodes.count);
    free(nodes.items);
}

bool inquiry_ask(struct inquiry *inquiry, const struct speaker *speaker, struct object_ref object,
                 struct holdings *holdings) {
    inquiry_prepare(inquiry, &object, 1);
    uint32_t node = inquiry->graph ? graph_node_of(inquiry->graph, object) : NO_NODE;
    if (node != NO_NODE)
        *holdings = holdings_of(speaker, inquiry->graph, node);
    return node != NO_NODE;
}

void inquiry_prepare_selection(struct inquiry *inquiry, const struct selection *selection,
                               uint64_t limit) {
    if (!inquiry->snapshot_id)
        return;
    if (!inquiry->graph)
        inquiry->graph = graph_read(inquiry->origins, inquiry->snapshot_id);
    struct selected {
        uint64_t id;
        uint32_t node;
    };
    ARRAY(struct selected) selected = {0};
    for (uint32_t i = 0; i < inquiry->graph->nodes.count; i++) {
        const struct node *node = &inquiry->graph->nodes.items[i];
        struct object object = {
            .key.address = node->address, .id = node->id, .class_id = node->class_id};
        if (node->kind == NODE_OBJECT && node->anchor != ANCHOR_DYING &&
            selection_has(selection, &object))
            ARRAY_PUSH(&selected, (struct selected){node->id, i});
    }
    sort_by_key(selected.items, selected.count, sizeof *selected.items);
    inquiry->selected.count = 0;
    inquiry->selected_in_all = selected.count;
    for (size_t i = 0; i < selected.count && i < limit; i++)
        ARRAY_PUSH(&inquiry->selected, selected.items[i].node);
    free(selected.items);
    graph_decide(inquiry->graph, inquiry->selected.items, inquiry->selected.count);
}

void inquiry_release(struct inquiry *inquiry) {
    graph_release(inquiry->graph);
    free(inquiry->selected.items);
    *inquiry = (struct inquiry){.origins = inquiry->origins};
}
