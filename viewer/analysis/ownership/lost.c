// Sorts the lost nodes, which have no path from an anchor, into groups. A group's *head* is the
// bug: a retain cycle, or an object with more count than sure owners. What the head holds is only
// counted with it, even an object that is leaked in its own right, so that a leaked array of a
// thousand objects is one leak. What two heads hold goes to the first, and cycles come before
// leaks.
#include "viewer/analysis/ownership/graph.h"

#include "viewer/support/search.h"

static void add_lost_group(struct graph *graph, uint32_t head, bool is_cycle) {
    struct lost_group lost = {.head = head, .is_cycle = is_cycle};
    size_t first = graph->order.count;
    graph_extend_paths(graph, head);
    for (size_t i = first; i < graph->order.count; i++) {
        const struct node *node = &graph->nodes.items[graph->order.items[i]];
        lost.objects += node->kind == NODE_OBJECT;
        lost.bytes += node->size;
    }
    ARRAY_PUSH(&graph->lost_groups, lost);
}

enum head_rank { RANK_NO_OBJECT, RANK_BLOCK, RANK_LIBRARY_OBJECT, RANK_PROGRAM_OBJECT };

static enum head_rank rank_as_head(const struct graph *graph, const struct node *node) {
    if (node->kind != NODE_OBJECT)
        return RANK_NO_OBJECT;
    if (node->block_frame)
        return RANK_BLOCK;
    return graph_is_programs(graph, node) ? RANK_PROGRAM_OBJECT : RANK_LIBRARY_OBJECT;
}

// Users think of a cycle by their own class, and by the oldest object of that. Subtracting 1 makes
// an id of 0, which is unknown, come last.
static bool is_better_head(const struct graph *graph, const struct node *a, const struct node *b) {
    int order = (int)rank_as_head(graph, a) - (int)rank_as_head(graph, b);
    return order ? order > 0 : a->id - 1 < b->id - 1;
}

struct component {
    uint32_t head; // the best node to stand for it, plus 1; or 0
    bool is_held;  // by something outside it
};

// Whether the sure owners within the node's component fail to account for its whole count. A likely
// owner is not enough, even with a suggested retain.
static bool is_held_from_outside(const struct graph *graph, const uint32_t *numbers,
                                 uint32_t node) {
    uint32_t inside = 0;
    for (size_t i = 0; i < graph_incoming_count(graph, node); i++) {
        const struct edge *edge = graph_incoming(graph, node, i);
        inside += edge->owns == OWNS_SURELY && numbers[edge->from] == numbers[node];
    }
    return graph->nodes.items[node].kind == NODE_MEMORY ? inside == 0
                                                        : inside != graph->nodes.items[node].count;
}

// A cycle is a component of sure owners in which every count is made up of the members' own
// references. So a loop that a leak or another cycle owns too is none, and joins that one's group.
static void find_cycles(struct graph *graph) {
    const struct node *nodes = graph->nodes.items;
    uint32_t *numbers = graph_number_components(graph, OWNS_SURELY);
    struct component *components = xcalloc(graph->nodes.count + 1, sizeof *components);
    for (uint32_t i = 0; i < graph->nodes.count; i++) {
        struct component *component = &components[numbers[i]];
        if (!numbers[i])
            continue;
        component->is_held |= is_held_from_outside(graph, numbers, i);
        if (!component->head || is_better_head(graph, &nodes[i], &nodes[component->head - 1]))
            component->head = i + 1;
    }
    for (uint32_t i = 0; i < graph->nodes.count; i++) {
        const struct component *component = &components[numbers[i]];
        if (component->head == i + 1 && !component->is_held && nodes[i].kind == NODE_OBJECT &&
            !nodes[i].has_path)
            add_lost_group(graph, i, true);
    }
    free(components);
    free(numbers);
}

// A lost object with count to spare, which may be the head of a leak. Holders come before what they
// may hold. Of objects that may hold each other, those with a stray count come first, and then the
// oldest.
struct leak_head {
    uint64_t order;
    uint64_t id;
    uint32_t node;
};

static int compare_heads(const void *left, const void *right) {
    const struct leak_head *a = left;
    const struct leak_head *b = right;
    return a->order != b->order ? compare_numbers(a->order, b->order)
                                : compare_numbers(a->id, b->id);
}

// Each head in turn takes all that it holds. A later one that has been taken so is no leak of its
// own.
static void find_leaks(struct graph *graph) {
    const struct node *nodes = graph->nodes.items;
    uint32_t *numbers = graph_number_components(graph, OWNS_POSSIBLY);
    ARRAY(struct leak_head) heads = {0};
    for (uint32_t i = 0; i < graph->nodes.count; i++) {
        if (nodes[i].has_path || nodes[i].kind != NODE_OBJECT || !graph_spare_count(graph, i))
            continue;
        uint64_t order = (uint64_t)(NO_NODE - numbers[i]) << 1 | !graph_has_stray_count(graph, i);
        ARRAY_PUSH(&heads, (struct leak_head){order, nodes[i].id, i});
    }
    if (heads.count)
        qsort(heads.items, heads.count, sizeof *heads.items, compare_heads);
    for (size_t i = 0; i < heads.count; i++) {
        if (!nodes[heads.items[i].node].has_path)
            add_lost_group(graph, heads.items[i].node, false);
    }
    free(heads.items);
    free(numbers);
}

void graph_find_lost_groups(struct graph *graph) {
    graph->lost_groups.count = 0;
    if (graph->order.count == graph->nodes.count)
        return;
    find_cycles(graph);
    find_leaks(graph);
}
