#include "viewer/analysis/cycles/cycles.h"

#include "viewer/analysis/cycles/evidence.h"

enum { MOST_LOOPS = 256, MOST_BIOGRAPHIES = 64 };

struct component {
    uint32_t subject; // the node that the finding is about
    bool is_held;     // from outside
    bool has_own_birth;
};

struct shape {
    struct table_key hash;
    uint32_t loop; // its index
};

struct finder {
    struct checker *checker;
    const struct graph *graph;
    const struct edge **came_by; // for each node, in the search for a way round
    struct table shapes;
    ARRAY(struct loop) loops;
    bool is_overfull;
};

// Users think of a cycle by their own class, and by the oldest object of it.
static bool is_better_subject(const struct checker *checker, const struct node *a,
                              const struct node *b) {
    int ranks[2];
    for (int i = 0; i < 2; i++) {
        const struct node *node = i ? b : a;
        ranks[i] = checker_owns_class(checker, node->class_id) ? 3
                   : node->flags & TRACE_HOLDER_BYREF          ? 0
                   : node->block_frame                         ? 1
                                                               : 2;
    }
    return ranks[0] != ranks[1] ? ranks[0] > ranks[1] : a->id - 1 < b->id - 1;
}

// Indexed by the `component` of the nodes.
static struct component *weigh_components(const struct checker *checker,
                                          const struct graph *graph) {
    const struct node *nodes = graph->nodes.items;
    struct component *components = xcalloc(graph->nodes.count, sizeof *components);
    uint32_t *inside = xcalloc(graph->nodes.count, sizeof *inside);
    for (size_t i = 0; i < graph->edges.count; i++)
        inside[graph->edges.items[i].to] += edge_is_in_cycle(graph, &graph->edges.items[i]);
    for (uint32_t i = 0; i < graph->nodes.count; i++)
        components[i].subject = i;
    for (uint32_t i = 0; i < graph->nodes.count; i++) {
        if (nodes[i].component == NO_NODE)
            continue;
        struct component *component = &components[nodes[i].component];
        component->is_held |= inside[i] != nodes[i].count;
        component->has_own_birth |= nodes[i].born != 0;
        if (is_better_subject(checker, &nodes[i], &nodes[component->subject]))
            component->subject = i;
    }
    free(inside);
    return components;
}

// Breadth first, so the way is a shortest one. Returns the edge that comes back to the start.
static const struct edge *search_way_round(struct finder *finder, uint32_t start) {
    const struct graph *graph = finder->graph;
    ARRAY(uint32_t) queue = {0};
    ARRAY_PUSH(&queue, start);
    for (size_t next = 0; next < queue.count && !finder->came_by[start]; next++) {
        const struct node *node = &graph->nodes.items[queue.items[next]];
        for (uint32_t i = 0; i < node->edge_count; i++) {
            const struct edge *edge = &graph->edges.items[node->first_edge + i];
            if (edge_is_in_cycle(graph, edge) && !finder->came_by[edge->to]) {
                finder->came_by[edge->to] = edge;
                ARRAY_PUSH(&queue, edge->to);
            }
        }
    }
    free(queue.items);
    return finder->came_by[start];
}

static struct loop loop_through(struct finder *finder, uint32_t start) {
    struct loop loop = {.occurrences = 1};
    for (const struct edge *edge = search_way_round(finder, start);;
         edge = finder->came_by[edge->from]) {
        ARRAY_PUSH(&loop.edges, edge);
        if (edge->from == start)
            break;
    }
    for (size_t low = 0, high = loop.edges.count - 1; low < high; low++, high--) {
        const struct edge *edge = loop.edges.items[low];
        loop.edges.items[low] = loop.edges.items[high];
        loop.edges.items[high] = edge;
    }
    return loop;
}

static uint64_t shape_hash(const struct graph *graph, const struct loop *loop) {
    uint64_t hash = 0;
    for (size_t i = 0; i < loop->edges.count; i++) {
        const struct edge *edge = loop->edges.items[i];
        const struct node *node = &graph->nodes.items[edge->from];
        hash = table_mix(table_mix(hash, node->class_id), node->birth_stack);
        hash = table_mix(hash, edge->kind == TRACE_REFERENCE_ELEMENT ? 0 : edge->place);
    }
    return hash;
}

static void add_loop(struct finder *finder, uint32_t start) {
    struct loop loop = loop_through(finder, start);
    uint64_t hash = shape_hash(finder->graph, &loop);
    struct shape *shape = table_find(&finder->shapes, hash);
    if (!shape && finder->loops.count < MOST_LOOPS) {
        shape = table_insert(&finder->shapes, hash);
        shape->loop = (uint32_t)finder->loops.count;
        ARRAY_PUSH(&finder->loops, loop);
        return;
    }
    if (shape)
        finder->loops.items[shape->loop].occurrences++;
    finder->is_overfull |= !shape;
    free(loop.edges.items);
}

static size_t known_length(const struct loop *loop) {
    return loop->edges.count < MOST_BIOGRAPHIES ? loop->edges.count : MOST_BIOGRAPHIES;
}

// The edge that comes back to the oldest object is the likeliest to have closed a long cycle.
static void explain_loops(struct finder *finder) {
    ARRAY(struct biography) targets = {0};
    for (size_t i = 0; i < finder->loops.count; i++) {
        const struct loop *loop = &finder->loops.items[i];
        for (size_t j = loop->edges.count - known_length(loop); j < loop->edges.count; j++) {
            uint64_t id = finder->graph->nodes.items[loop->edges.items[j]->to].id;
            ARRAY_PUSH(&targets, (struct biography){.id = id, .until = finder->graph->event});
        }
    }
    biographies_read(finder->checker->origins, targets.items, targets.count);
    size_t first = 0;
    for (size_t i = 0; i < finder->loops.count; i++) {
        struct loop *loop = &finder->loops.items[i];
        loop_explain(finder->checker, finder->graph, loop, targets.items + first,
                     known_length(loop));
        first += known_length(loop);
        free(loop->edges.items);
    }
    for (size_t i = 0; i < targets.count; i++)
        biography_release(&targets.items[i]);
    free(targets.items);
}

void cycles_explain(struct checker *checker, struct graph *graph) {
    if (!graph->edges.count)
        return;
    evidence_drop_unowned(checker, graph);
    graph_find_components(graph);
    struct component *components = weigh_components(checker, graph);
    struct finder finder = {.checker = checker,
                            .graph = graph,
                            .came_by = xcalloc(graph->nodes.count, sizeof *finder.came_by)};
    table_init(&finder.shapes, sizeof(struct shape));
    // A forked child inherits its parent's cycles, which are in the parent's trace.
    bool is_forked = trace_coverage(checker->trace)->forked;
    for (uint32_t i = 0; i < graph->nodes.count; i++) {
        const struct component *component = &components[i];
        if (graph->nodes.items[i].component == i && !component->is_held &&
            (component->has_own_birth || !is_forked))
            add_loop(&finder, component->subject);
    }
    explain_loops(&finder);
    if (finder.is_overfull)
        checker_note(checker, "there are too many kinds of retain cycle to list them all");
    free(finder.loops.items);
    table_release(&finder.shapes);
    free(finder.came_by);
    free(components);
}
