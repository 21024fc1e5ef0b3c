#include "viewer/report/collect/outline.h"

#include "format/numbers.h"

const struct edge *outline_first_edge(const struct outline *outline, uint32_t link) {
    const struct edge *edges = outline->graph->edges.items;
    uint32_t earlier = outline->positions[edges[link].from].first_edge;
    bool is_in_memory = edge_holder(outline->graph, &edges[link])->kind == NODE_MEMORY;
    return &edges[is_in_memory && earlier != NO_EDGE ? earlier : link];
}

struct vertex outline_holder(const struct outline *outline, uint32_t link) {
    const struct edge *first = outline_first_edge(outline, link);
    bool is_variable = edge_holder(outline->graph, first)->kind == NODE_ROOTS;
    return (struct vertex){first->from,
                           is_variable ? (uint32_t)(first - outline->graph->edges.items) : NO_EDGE};
}

struct outline outline_open(const struct graph *graph) {
    struct path_position *positions = xcalloc(graph->nodes.count + 1, sizeof *positions);
    struct outline outline = {graph, graph_find_retained(graph), positions};
    for (size_t i = 0; i < graph->nodes.count; i++)
        positions[i].first_edge = NO_EDGE;
    for (size_t i = 0; i < graph->order.count; i++) {
        uint32_t node = graph->order.items[i];
        uint32_t via = graph->nodes.items[node].via;
        if (via == NO_EDGE)
            continue;
        const struct edge *first = outline_first_edge(&outline, via);
        const struct path_position *holder = &positions[first->from];
        positions[node] = (struct path_position){
            .first_edge = (uint32_t)(first - graph->edges.items),
            .depth = holder->depth + 1,
            .head_end = holder->depth < OUTLINE_PATH_START ? node : holder->head_end,
        };
    }
    return outline;
}

void outline_close(struct outline *outline) {
    free(outline->retained);
    free(outline->positions);
}

bool outline_owns(const struct outline *outline, uint32_t link) {
    const struct edge *edge = &outline->graph->edges.items[link];
    const struct node *target = &outline->graph->nodes.items[edge->to];
    // A leaked object has a count that nothing accounts for, so any back pointer to it looks likely
    // to own it. For such an object only a sure edge counts.
    bool is_lost_head = !target->is_reached && node_via(target) == NO_EDGE;
    return edge->owns >= (is_lost_head ? OWNS_SURELY : OWNS_LIKELY);
}

// Links that own come before those that only may, and then they go by `order`, which is at most
// INT32_MAX. The link's own number settles a tie.
static uint64_t rank_link(const struct outline *outline, uint32_t link, uint32_t order) {
    const uint32_t only_may_own = (uint32_t)INT32_MAX + 1;
    return join_halves((outline_owns(outline, link) ? 0 : only_may_own) | order, link);
}

// Owners come first, and of those the ones nearest to a root. From its high bits down, a rank has
// whether the link only may own, the depth (16 bits) and the link (32 bits).
link_list outline_links_to(const struct outline *outline, struct vertex vertex) {
    const struct graph *graph = outline->graph;
    link_list links = {0};
    if (graph->nodes.items[vertex.node].kind == NODE_MEMORY)
        return links;
    for (size_t i = 0; i < graph_incoming_count(graph, vertex.node); i++) {
        const struct edge *edge = graph_incoming(graph, vertex.node, i);
        uint32_t link = (uint32_t)(edge - graph->edges.items);
        if (edge->owns == OWNS_NOT)
            continue;
        uint32_t depth = outline->positions[outline_holder(outline, link).node].depth;
        uint32_t order = depth < UINT16_MAX ? depth : UINT16_MAX;
        ARRAY_PUSH(&links, (struct ranked_link){rank_link(outline, link, order), link});
    }
    return links;
}

// Of what a node holds, the targets that keep most come first.
static uint64_t rank_as_held(const struct outline *outline, uint32_t link) {
    uint64_t kept = outline->retained[outline->graph->edges.items[link].to].bytes;
    return rank_link(outline, link, kept < INT32_MAX ? INT32_MAX - (uint32_t)kept : 0);
}

link_list outline_links_from(const struct outline *outline, struct vertex vertex) {
    const struct graph *graph = outline->graph;
    const struct node *nodes = graph->nodes.items;
    struct stretch {
        uint32_t first;
        uint32_t end;
    } own = {nodes[vertex.node].first_edge, nodes[vertex.node + 1].first_edge};
    if (vertex.variable != NO_EDGE)
        own = (struct stretch){vertex.variable, vertex.variable + 1};

    link_list links = {0};
    ARRAY(struct stretch) unread = {0};
    ARRAY_PUSH(&unread, own);
    while (unread.count) {
        struct stretch stretch = unread.items[--unread.count];
        for (uint32_t edge = stretch.first; edge < stretch.end; edge++) {
            const struct node *target = &nodes[graph->edges.items[edge].to];
            if (target->kind == NODE_MEMORY && node_via(target) == edge)
                ARRAY_PUSH(&unread, (struct stretch){target->first_edge, target[1].first_edge});
            else if (target->kind != NODE_MEMORY && graph->edges.items[edge].owns != OWNS_NOT)
                ARRAY_PUSH(&links, (struct ranked_link){rank_as_held(outline, edge), edge});
        }
    }
    free(unread.items);
    return links;
}
