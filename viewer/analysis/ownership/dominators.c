// Finds what each node keeps alive by itself: the nodes to which every path passes through it. This
// is the Semi-NCA algorithm for dominators, over the edges that are likely to own or are on some
// node's path.
#include "viewer/analysis/ownership/graph.h"

// Vertices are numbered in the order of a depth-first search. Vertex 0 is a virtual root, above
// every node at which a path starts.
struct vertex {
    uint32_t node;
    uint32_t dominator; // at first, its parent in the search
    uint32_t semi;      // its semidominator
    uint32_t ancestor;  // in the forest of those that are done, with paths compressed
    uint32_t lowest;    // the lowest `semi` on the way to that
    uint32_t next_edge;
};

struct search {
    const struct graph *graph;
    ARRAY(struct vertex) vertices;
    uint32_t *vertex_of; // by node; 0 if it has none
    ARRAY(uint32_t) path;
};

// A pool, or a lost holder of a reached node, does not share in keeping its target alive.
static bool is_counted(const struct graph *graph, const struct edge *edge) {
    const struct node *target = &graph->nodes.items[edge->to];
    if (!target->has_path || target->via == NO_EDGE)
        return false;
    return target->via == (uint32_t)(edge - graph->edges.items) ||
           (edge->owns >= OWNS_LIKELY && edge->kind != TRACE_REFERENCE_POOLED &&
            edge_holder(graph, edge)->is_reached == target->is_reached);
}

static uint32_t arrive(struct search *search, uint32_t node, uint32_t parent) {
    uint32_t number = search->vertex_of[node] = (uint32_t)search->vertices.count;
    ARRAY_PUSH(&search->vertices, (struct vertex){node, parent, parent, parent, number,
                                                  search->graph->nodes.items[node].first_edge});
    return number;
}

static void number_from(struct search *search, uint32_t start) {
    const struct graph *graph = search->graph;
    for (uint32_t at = arrive(search, start, 0); at;) {
        struct vertex *vertex = &search->vertices.items[at];
        if (vertex->next_edge == graph->nodes.items[vertex->node + 1].first_edge) {
            at = vertex->dominator;
            continue;
        }
        const struct edge *edge = &graph->edges.items[vertex->next_edge++];
        if (!search->vertex_of[edge->to] && is_counted(graph, edge))
            at = arrive(search, edge->to, at);
    }
}

// The lowest semidominator on the way up from a vertex, among those numbered above `limit`.
static uint32_t lowest_above(struct search *search, uint32_t start, uint32_t limit) {
    struct vertex *vertices = search->vertices.items;
    for (uint32_t at = start; vertices[at].ancestor > limit; at = vertices[at].ancestor)
        ARRAY_PUSH(&search->path, at);
    while (search->path.count) {
        struct vertex *vertex = &vertices[search->path.items[--search->path.count]];
        const struct vertex *above = &vertices[vertex->ancestor];
        vertex->lowest = above->lowest < vertex->lowest ? above->lowest : vertex->lowest;
        vertex->ancestor = above->ancestor;
    }
    return vertices[start].lowest;
}

static void find_dominators(struct search *search) {
    const struct graph *graph = search->graph;
    struct vertex *vertices = search->vertices.items;
    for (uint32_t number = (uint32_t)search->vertices.count - 1; number > 0; number--) {
        struct vertex *vertex = &vertices[number];
        for (size_t i = 0; i < graph_incoming_count(graph, vertex->node); i++) {
            const struct edge *edge = graph_incoming(graph, vertex->node, i);
            uint32_t from = search->vertex_of[edge->from];
            if (!from || !is_counted(graph, edge))
                continue;
            uint32_t semi = from > number ? lowest_above(search, from, number) : from;
            vertex->semi = semi < vertex->semi ? semi : vertex->semi;
        }
        vertex->lowest = vertex->semi;
    }
    for (size_t number = 1; number < search->vertices.count; number++) {
        while (vertices[number].dominator > vertices[number].semi)
            vertices[number].dominator = vertices[vertices[number].dominator].dominator;
    }
}

struct retained *graph_find_retained(const struct graph *graph) {
    struct search search = {.graph = graph,
                            .vertex_of = xcalloc(graph->nodes.count + 1, sizeof *search.vertex_of)};
    struct retained *retained = xcalloc(graph->nodes.count + 1, sizeof *retained);
    ARRAY_PUSH(&search.vertices, (struct vertex){.node = NO_NODE});
    for (uint32_t i = 0; i < graph->nodes.count; i++) {
        const struct node *node = &graph->nodes.items[i];
        retained[i] = (struct retained){node->kind == NODE_OBJECT, node->size, NO_NODE};
        if (node->has_path && node->via == NO_EDGE)
            number_from(&search, i);
    }
    find_dominators(&search);
    for (size_t number = search.vertices.count - 1; number > 0; number--) {
        const struct vertex *vertex = &search.vertices.items[number];
        struct retained *own = &retained[vertex->node];
        own->dominator = search.vertices.items[vertex->dominator].node;
        if (vertex->dominator) {
            retained[own->dominator].objects += own->objects;
            retained[own->dominator].bytes += own->bytes;
        }
    }
    free(search.vertices.items);
    free(search.vertex_of);
    free(search.path.items);
    return retained;
}
