// Finds for each node the path that best says why it is alive. The search is breadth first, in
// rounds that each allow more than the last, so a node gets a short path of the best sort that it
// has.
#include "viewer/analysis/ownership/graph.h"

struct search {
    struct graph *graph;
    enum owning weakest;
    bool takes_temporary_holders; // stacks, pools and unknown mappings
    bool is_of_lost;              // the paths start at the head of a lost group
};

static void arrive(struct search *search, uint32_t index, uint32_t via) {
    struct node *node = &search->graph->nodes.items[index];
    node->via = via;
    node->has_path = true;
    node->is_reached = !search->is_of_lost;
    ARRAY_PUSH(&search->graph->order, index);
}

static bool can_follow(const struct search *search, const struct edge *edge) {
    if (edge->owns < search->weakest || search->graph->nodes.items[edge->to].has_path)
        return false;
    // A pool gives up only its own references, so an object with a stray one will outlive it. The
    // pool must not hide that leak.
    if (edge->kind == TRACE_REFERENCE_POOLED)
        return search->takes_temporary_holders && !graph_has_stray_count(search->graph, edge->to);
    return search->takes_temporary_holders ||
           (edge->kind != TRACE_REFERENCE_STACK && edge->kind != TRACE_REFERENCE_MAPPING);
}

// Breadth first, from the nodes of `order` from `first` on.
static void spread(struct search *search, size_t first) {
    struct graph *graph = search->graph;
    for (size_t next = first; next < graph->order.count; next++) {
        FOR_EACH_EDGE_FROM(edge, graph, graph->order.items[next]) {
            if (can_follow(search, edge))
                arrive(search, edge->to, (uint32_t)(edge - graph->edges.items));
        }
    }
}

// Starts a path at each node that has none, and whose anchor is `last` or an earlier one.
static void start_from(struct search *search, enum anchor last) {
    struct graph *graph = search->graph;
    for (uint32_t i = 0; i < graph->nodes.count; i++) {
        const struct node *node = &graph->nodes.items[i];
        if (node->anchor && node->anchor <= last && !node->has_path)
            arrive(search, i, NO_EDGE);
    }
}

void graph_find_paths(struct graph *graph, enum owning weakest) {
    graph->order.count = 0;
    for (size_t i = 0; i < graph->nodes.count; i++)
        graph->nodes.items[i].has_path = graph->nodes.items[i].is_reached = false;
    // Round 1: from the roots, but only by their globals and thread-locals, through likely owners.
    struct search search = {.graph = graph, .weakest = OWNS_LIKELY};
    start_from(&search, ANCHOR_ROOT);
    spread(&search, 0);
    // Round 2: also from stacks, unknown mappings, pools and dying objects.
    search.takes_temporary_holders = true;
    start_from(&search, ANCHOR_DYING);
    spread(&search, 0);
    // Round 3: also through words that only possibly own, if the caller allows those.
    search.weakest = weakest;
    spread(&search, 0);
    // Round 4: from all the other anchors, which count as alive though no word shows why.
    size_t first = graph->order.count;
    start_from(&search, ANCHOR_UNSEEN);
    spread(&search, first);
}

void graph_extend_paths(struct graph *graph, uint32_t lost_head) {
    struct search search = {.graph = graph, .weakest = OWNS_LIKELY, .is_of_lost = true};
    size_t first = graph->order.count;
    arrive(&search, lost_head, NO_EDGE);
    spread(&search, first);
    search.weakest = OWNS_POSSIBLY;
    spread(&search, first);
}
