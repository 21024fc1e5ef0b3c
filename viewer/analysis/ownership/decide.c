// Chooses the objects whose events are worth reading, has evidence.c match their retains with their
// edges, and then finds the paths and the lost groups.
#include "viewer/analysis/ownership/match.h"

#include "viewer/support/search.h"

// Whether its events could change what owns it. They could if some of its count has no sure owner.
// They also could if it is both in a collection and in a variable: had it released itself to make
// up for the collection, that reference would be the variable's. See was_given_back() in
// evidence.c.
static bool is_undecided(const struct graph *graph, uint32_t node) {
    bool is_element = false;
    bool has_other = false;
    for (size_t i = 0; i < graph_incoming_count(graph, node); i++) {
        const struct edge *edge = graph_incoming(graph, node, i);
        is_element |= edge->kind == TRACE_REFERENCE_ELEMENT;
        has_other |= !edge->owns_by_kind && !edge->is_weak && !edge_may_be_stale(graph, edge);
    }
    return graph_spare_count(graph, node) || (is_element && has_other);
}

// A worker thread that leaks an object for each request is always in the function that retained
// them, so all would get ANCHOR_THREAD. Its registers can have only a few, so only the newest keep
// it.
static void limit_thread_anchors(struct graph *graph) {
    struct anchored {
        uint64_t id;
        struct node *node;
    };
    ARRAY(struct anchored) anchored = {0};
    for (struct node *node = graph->nodes.items; node < graph->nodes.items + graph->nodes.count;
         node++) {
        if (node->anchor == ANCHOR_THREAD)
            ARRAY_PUSH(&anchored, (struct anchored){node->id, node});
    }
    sort_by_key(anchored.items, anchored.count, sizeof *anchored.items);
    struct table alike;
    table_init(&alike, sizeof(struct tally));
    for (size_t i = anchored.count; i-- > 0;) {
        struct node *node = anchored.items[i].node;
        uint32_t thread = node_evidence(graph, node)->retain.operation.thread;
        struct tally *tally = table_find_or_insert(&alike, table_mix(node_birth_key(node), thread));
        if (tally->count++ >= THREAD_REGISTERS)
            node->anchor = ANCHOR_NONE;
    }
    table_release(&alike);
    free(anchored.items);
}

static bool can_be_read(const struct node *node) {
    return node->kind == NODE_OBJECT && node->id && !node->evidence;
}

// An object that an anchor reaches by likely owners is no leak, so its events need not be read.
static node_list list_undecided(struct graph *graph) {
    graph_find_paths(graph, OWNS_LIKELY);
    node_list list = {0};
    for (uint32_t i = 0; i < graph->nodes.count; i++) {
        const struct node *node = &graph->nodes.items[i];
        if (!node->is_reached && node->is_whole && can_be_read(node) && is_undecided(graph, i))
            ARRAY_PUSH(&list, i);
    }
    return list;
}

void graph_decide(struct graph *graph, const uint32_t *wanted, size_t wanted_count) {
    node_list list = graph->is_decided ? (node_list){0} : list_undecided(graph);
    struct sample sample = sample_take(graph, &list);
    for (size_t i = 0; i < wanted_count; i++) {
        if (can_be_read(&graph->nodes.items[wanted[i]]))
            ARRAY_PUSH(&list, wanted[i]);
    }
    if (graph->is_decided && !list.count)
        return;
    struct biography *biographies = xcalloc(list.count + 1, sizeof *biographies);
    for (size_t i = 0; i < list.count; i++)
        biographies[i] =
            (struct biography){.id = graph->nodes.items[list.items[i]].id, .until = graph->event};
    biographies_read(graph->analyzer, biographies, list.count);
    for (size_t i = 0; i < list.count; i++) {
        if (!graph->nodes.items[list.items[i]].evidence)
            graph_match_retains(graph, list.items[i], &biographies[i]);
        biography_release(&biographies[i]);
    }
    free(biographies);
    free(list.items);
    sample_extend(graph, &sample);
    limit_thread_anchors(graph);
    graph->is_decided = true;
    graph_find_paths(graph, OWNS_POSSIBLY);
    if (graph_anchor_unseen(graph))
        graph_find_paths(graph, OWNS_POSSIBLY);
    graph_find_lost_groups(graph);
}
