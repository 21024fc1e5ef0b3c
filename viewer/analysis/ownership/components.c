// Tarjan's strongly connected components, without recursion: a list can be millions of nodes long.
#include "viewer/analysis/ownership/graph.h"

struct visit {
    uint32_t order;  // from 1; 0 before the visit, and NO_NODE once its component is known
    uint32_t lowest; // the lowest `order` that it is known to reach
    uint32_t next_edge;
};

struct search {
    const struct graph *graph;
    enum owning weakest;
    struct visit *visits;
    uint32_t *components;
    uint32_t visited;
    uint32_t found;
    ARRAY(uint32_t) path;    // in place of the call stack
    ARRAY(uint32_t) waiting; // visited, and not yet in a component
};

static void arrive(struct search *search, uint32_t node) {
    search->visited++;
    search->visits[node] = (struct visit){search->visited, search->visited,
                                          search->graph->nodes.items[node].first_edge};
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
    search->found++;
    for (uint32_t member = NO_NODE; member != node;) {
        member = search->waiting.items[--search->waiting.count];
        search->visits[member].order = NO_NODE;
        search->components[member] = search->found;
    }
}

static void search_from(struct search *search, uint32_t root) {
    const struct graph *graph = search->graph;
    arrive(search, root);
    while (search->path.count) {
        uint32_t index = search->path.items[search->path.count - 1];
        struct visit *visit = &search->visits[index];
        if (visit->next_edge == graph->nodes.items[index + 1].first_edge) {
            leave(search, index);
            continue;
        }
        const struct edge *edge = &graph->edges.items[visit->next_edge++];
        if (edge->owns < search->weakest || graph->nodes.items[edge->to].is_reached)
            continue;
        if (search->visits[edge->to].order)
            lower(visit, search->visits[edge->to].order);
        else
            arrive(search, edge->to);
    }
}

uint32_t *graph_number_components(const struct graph *graph, enum owning weakest) {
    struct search search = {
        .graph = graph,
        .weakest = weakest,
        .visits = xcalloc(graph->nodes.count + 1, sizeof *search.visits),
        .components = xcalloc(graph->nodes.count + 1, sizeof *search.components),
    };
    for (uint32_t node = 0; node < graph->nodes.count; node++) {
        if (!search.visits[node].order && !graph->nodes.items[node].is_reached)
            search_from(&search, node);
    }
    free(search.visits);
    free(search.path.items);
    free(search.waiting.items);
    return search.components;
}
