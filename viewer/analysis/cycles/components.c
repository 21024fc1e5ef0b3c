// Tarjan's strongly connected components, without recursion: a list can be millions of nodes long.
#include "viewer/analysis/cycles/graph.h"

struct visit {
    uint32_t order; // from 1; 0 before the visit, and NO_NODE once its component is known
    uint32_t lowest;
    uint32_t next_edge;
    bool has_loop; // an edge to itself
};

struct search {
    struct graph *graph;
    struct visit *visits;
    uint32_t visited;
    ARRAY(uint32_t) path;
    ARRAY(uint32_t) waiting;
};

static void arrive(struct search *search, uint32_t node) {
    search->visits[node].order = search->visits[node].lowest = ++search->visited;
    ARRAY_PUSH(&search->path, node);
    ARRAY_PUSH(&search->waiting, node);
}

static void lower(struct visit *visit, uint32_t order) {
    if (order < visit->lowest)
        visit->lowest = order;
}

static void leave(struct search *search, uint32_t node) {
    const struct visit *visit = &search->visits[node];
    if (--search->path.count)
        lower(&search->visits[search->path.items[search->path.count - 1]], visit->lowest);
    if (visit->lowest != visit->order)
        return;
    bool is_cycle = visit->has_loop || search->waiting.items[search->waiting.count - 1] != node;
    for (uint32_t member = NO_NODE; member != node;) {
        member = search->waiting.items[--search->waiting.count];
        search->visits[member].order = NO_NODE;
        search->graph->nodes.items[member].component = is_cycle ? node : NO_NODE;
    }
}

static void search_from(struct search *search, uint32_t root) {
    arrive(search, root);
    while (search->path.count) {
        uint32_t index = search->path.items[search->path.count - 1];
        const struct node *node = &search->graph->nodes.items[index];
        struct visit *visit = &search->visits[index];
        if (visit->next_edge == node->edge_count) {
            leave(search, index);
            continue;
        }
        const struct edge *edge =
            &search->graph->edges.items[node->first_edge + visit->next_edge++];
        if (edge->is_dropped)
            continue;
        visit->has_loop |= edge->to == index;
        if (search->visits[edge->to].order)
            lower(visit, search->visits[edge->to].order);
        else
            arrive(search, edge->to);
    }
}

void graph_find_components(struct graph *graph) {
    struct search search = {
        graph, xcalloc(graph->nodes.count + 1, sizeof(struct visit)), 0, {0}, {0}};
    for (uint32_t node = 0; node < graph->nodes.count; node++) {
        if (!search.visits[node].order)
            search_from(&search, node);
    }
    free(search.visits);
    free(search.path.items);
    free(search.waiting.items);
}
