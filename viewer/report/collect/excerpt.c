#include "viewer/report/collect/excerpt.h"

#include "format/numbers.h"
#include "viewer/analysis/ownership/links.h"
#include "viewer/support/search.h"

enum {
    MOST_HOLDERS = 12,
    MOST_HELD = 24,
    PATH_END = 10, // how many nodes at the end of a long path are shown
};

struct indexed {
    struct table_key key;
    uint32_t index;
};

struct excerpter excerpter_open(struct excerpt *excerpt, const struct outline *outline,
                                const struct formatter *formatter) {
    const struct graph *graph = outline->graph;
    *excerpt = (struct excerpt){.snapshot_id = graph->snapshot_id};
    for (size_t i = 0; i < graph->nodes.count; i++) {
        excerpt->objects += graph->nodes.items[i].kind == NODE_OBJECT;
        excerpt->bytes += graph->nodes.items[i].size;
    }
    struct excerpter excerpter = {.excerpt = excerpt, .outline = outline, .formatter = formatter};
    table_init(&excerpter.node_indexes, sizeof(struct indexed));
    table_init(&excerpter.link_indexes, sizeof(struct indexed));
    return excerpter;
}

void excerpter_close(struct excerpter *excerpter) {
    table_release(&excerpter->node_indexes);
    table_release(&excerpter->link_indexes);
}

void excerpt_release(struct excerpt *excerpt) {
    free(excerpt->nodes.items);
    free(excerpt->links.items);
}

static size_t count_and_free(link_list links) {
    free(links.items);
    return links.count;
}

static const char *say_start(const struct graph *graph, const struct node *node) {
    if (!node->has_path)
        return "not reached from any root";
    return node->via == NO_EDGE ? say_path_start(graph, node) : NULL;
}

static struct excerpt_node describe(const struct excerpter *excerpter, struct vertex vertex) {
    const struct outline *outline = excerpter->outline;
    const struct graph *graph = outline->graph;
    const struct node *node = &graph->nodes.items[vertex.node];
    struct excerpt_node shown = {
        .vertex = vertex,
        .start = say_start(graph, node),
        .via = NOT_IN_EXCERPT,
        .held_count = count_and_free(outline_links_from(outline, vertex)),
    };
    if (vertex.variable != NO_EDGE) {
        shown.name =
            link_of(excerpter->formatter, graph, &graph->edges.items[vertex.variable]).holder;
        return shown;
    }
    shown.name = say_node(excerpter->formatter, node);
    shown.id = node->id;
    shown.count = node->count;
    shown.size = node->size;
    shown.kept = outline->retained[vertex.node];
    shown.holder_count = count_and_free(outline_links_to(outline, vertex));
    shown.is_object = node->kind == NODE_OBJECT;
    shown.is_programs = graph_is_programs(graph, node);
    shown.is_lost = !node->is_reached;
    if (node->birth_stack)
        shown.birth = operation_of_stack(graph->analyzer, TRACE_ALLOC, node->birth_stack, 0);
    return shown;
}

static uint32_t push_link(struct excerpt *excerpt, struct excerpt_link link) {
    ARRAY_PUSH(&excerpt->links, link);
    return (uint32_t)excerpt->links.count - 1;
}

static uint32_t add_link(struct excerpter *excerpter, uint32_t last, uint32_t from, uint32_t to) {
    const struct indexed *known = table_find(&excerpter->link_indexes, table_mix(0, last));
    if (known)
        return known->index;
    const struct outline *outline = excerpter->outline;
    const struct graph *graph = outline->graph;
    const struct counted_ref *retain = edge_retain(graph, &graph->edges.items[last]);
    struct link words = link_of(excerpter->formatter, graph, outline_first_edge(outline, last));
    struct indexed *entry = table_insert(&excerpter->link_indexes, table_mix(0, last));
    entry->index = push_link(
        excerpter->excerpt,
        (struct excerpt_link){.from = from,
                              .to = to,
                              .reference = words.reference,
                              .retain = retain ? retain->operation : (struct operation){0},
                              .owns = outline_owns(outline, last)});
    return entry->index;
}

static uint64_t key_of(struct vertex vertex) {
    return table_mix(0, join_halves(vertex.node, vertex.variable));
}

// Adds a vertex after its path. Of a long path it adds only the last `allowance` nodes and the
// first OUTLINE_PATH_START, with one link that stands for the middle.
static uint32_t add_vertex(struct excerpter *excerpter, struct vertex vertex, uint32_t allowance) {
    const struct indexed *known = table_find(&excerpter->node_indexes, key_of(vertex));
    if (known)
        return known->index;
    const struct outline *outline = excerpter->outline;
    const struct path_position *position = &outline->positions[vertex.node];
    uint32_t via = node_via(&outline->graph->nodes.items[vertex.node]);
    bool skips_middle = !allowance && position->depth > OUTLINE_PATH_START + 2;
    uint32_t holder = NOT_IN_EXCERPT;
    if (skips_middle)
        holder = add_vertex(excerpter, (struct vertex){position->head_end, NO_EDGE}, 0);
    else if (via != NO_EDGE)
        holder = add_vertex(excerpter, outline_holder(outline, via), allowance - (allowance > 0));

    struct excerpt *excerpt = excerpter->excerpt;
    uint32_t index = (uint32_t)excerpt->nodes.count;
    struct excerpt_node node = describe(excerpter, vertex);
    if (skips_middle)
        node.via = push_link(
            excerpt, (struct excerpt_link){.from = holder,
                                           .to = index,
                                           .reference = "",
                                           .skipped = position->depth - OUTLINE_PATH_START - 1});
    else if (via != NO_EDGE)
        node.via = add_link(excerpter, via, holder, index);
    ARRAY_PUSH(&excerpt->nodes, node);
    ((struct indexed *)table_insert(&excerpter->node_indexes, key_of(vertex)))->index = index;
    return index;
}

uint32_t excerpter_add(struct excerpter *excerpter, uint32_t node) {
    return add_vertex(excerpter, (struct vertex){node, NO_EDGE}, PATH_END - 1);
}

static void add_best_links(struct excerpter *excerpter, link_list links, size_t limit) {
    const struct outline *outline = excerpter->outline;
    sort_by_key(links.items, links.count, sizeof *links.items);
    for (size_t i = 0; i < links.count && i < limit; i++) {
        uint32_t last = links.items[i].edge;
        uint32_t from = add_vertex(excerpter, outline_holder(outline, last), PATH_END - 1);
        uint32_t to = excerpter_add(excerpter, outline->graph->edges.items[last].to);
        add_link(excerpter, last, from, to);
    }
    free(links.items);
}

void excerpter_expand(struct excerpter *excerpter, uint32_t index) {
    const struct outline *outline = excerpter->outline;
    struct vertex vertex = excerpter->excerpt->nodes.items[index].vertex;
    add_best_links(excerpter, outline_links_to(outline, vertex), MOST_HOLDERS);
    add_best_links(excerpter, outline_links_from(outline, vertex), MOST_HELD);
}
