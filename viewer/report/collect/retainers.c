#include "viewer/report/collect/retainers.h"

#include "viewer/support/search.h"

enum { LINKS_COMPARED = 2 }; // an element of a collection, and the ivar that holds that

// A node's neighbours in the dominator tree, counting only objects that may be listed.
struct relatives {
    uint32_t above; // the nearest that dominates it, or NO_NODE
    uint32_t next;  // the one that continues its chain, or NO_NODE
};

struct group {
    struct table_key key;
    uint32_t largest;
    uint64_t count;
};

struct ranked_group {
    uint64_t rank;
    const struct group *group;
};

struct search {
    const struct outline *outline;
    bool only_programs;
    struct relatives *relatives; // by node
    struct table groups;
};

static bool may_be_listed(const struct search *search, uint32_t index) {
    const struct graph *graph = search->outline->graph;
    const struct node *node = &graph->nodes.items[index];
    return node->kind == NODE_OBJECT && (!search->only_programs || graph_is_programs(graph, node));
}

// One that has two thirds of what its holder keeps would only repeat the holder's row.
static bool continues_chain(const struct outline *outline, uint32_t above, uint32_t node) {
    enum { SHARE_NUMERATOR = 2, SHARE_DENOMINATOR = 3 };
    return outline->retained[node].bytes * SHARE_DENOMINATOR >=
           outline->retained[above].bytes * SHARE_NUMERATOR;
}

// Objects of one class share a key, and so a row, if:
//   - the same ivar holds them, directly or through one collection;
//   - roots hold them, and they keep equally many bytes; or
//   - nothing holds them, and the same stack allocated them.
static uint64_t group_key(const struct outline *outline, uint32_t index) {
    const struct node *nodes = outline->graph->nodes.items;
    uint64_t key = table_mix(table_mix(0, nodes[index].class_id), nodes[index].block_frame);
    for (int links = 0; links < LINKS_COMPARED; links++) {
        if (nodes[index].via == NO_EDGE)
            return table_mix(key, nodes[index].birth_stack);
        const struct edge *first = outline_first_edge(outline, nodes[index].via);
        if (nodes[first->from].kind == NODE_ROOTS)
            return table_mix(key, outline->retained[index].bytes);
        key = table_mix(key, nodes[first->from].class_id);
        if (first->kind != TRACE_REFERENCE_ELEMENT)
            return table_mix(key, first->place);
        index = first->from;
    }
    return key;
}

static void consider(struct search *search, uint32_t node) {
    const struct outline *outline = search->outline;
    const struct node *nodes = outline->graph->nodes.items;
    uint32_t above = search->relatives[node].above;
    // An object that another of its class dominates is the rest of a linked list or a tree, whose
    // head stands for it.
    if (above != NO_NODE && nodes[above].class_id == nodes[node].class_id)
        return;
    if (above != NO_NODE && continues_chain(outline, above, node)) {
        search->relatives[above].next = node;
        return;
    }
    struct group *group = table_find_or_insert(&search->groups, group_key(outline, node));
    if (!group->count++ || outline->retained[node].bytes > outline->retained[group->largest].bytes)
        group->largest = node;
}

// A dominator lies on the node's path, and so comes before it in the graph's order.
static void group_objects(struct search *search) {
    const struct graph *graph = search->outline->graph;
    for (size_t i = 0; i < graph->order.count; i++) {
        uint32_t node = graph->order.items[i];
        uint32_t above = search->outline->retained[node].dominator;
        if (above != NO_NODE && !may_be_listed(search, above))
            above = search->relatives[above].above;
        search->relatives[node] = (struct relatives){above, NO_NODE};
        if (may_be_listed(search, node))
            consider(search, node);
    }
}

static uint32_t end_of_chain(const struct search *search, uint32_t first) {
    uint32_t last = first;
    for (uint32_t next; (next = search->relatives[last].next) != NO_NODE &&
                        continues_chain(search->outline, first, next);)
        last = next;
    return last;
}

static uint32_t row_above(const struct search *search, const struct ranked_group *rows,
                          size_t row) {
    uint32_t node = rows[row].group->largest;
    while ((node = search->relatives[node].above) != NO_NODE) {
        for (uint32_t i = 0; i < row; i++) {
            if (rows[i].group->largest == node)
                return i + 1;
        }
    }
    return 0;
}

struct retainers retainers_find(struct excerpter *excerpter, bool only_programs) {
    const struct outline *outline = excerpter->outline;
    struct search search = {
        .outline = outline,
        .only_programs = only_programs,
        .relatives = xcalloc(outline->graph->nodes.count + 1, sizeof *search.relatives),
    };
    table_init(&search.groups, sizeof(struct group));
    group_objects(&search);

    ARRAY(struct ranked_group) ranked = {0};
    const struct group *group;
    for (uint32_t slot = 0; (group = table_each(&search.groups, &slot));)
        ARRAY_PUSH(&ranked, (struct ranked_group){~outline->retained[group->largest].bytes, group});
    sort_by_key(ranked.items, ranked.count, sizeof *ranked.items);

    struct retainers retainers = {0};
    for (; retainers.count < ranked.count && retainers.count < MOST_RETAINERS; retainers.count++) {
        struct retainer *row = &retainers.rows[retainers.count];
        group = ranked.items[retainers.count].group;
        row->node = excerpter_add(excerpter, group->largest);
        row->bulk = excerpter_add(excerpter, end_of_chain(&search, group->largest));
        row->above = row_above(&search, ranked.items, retainers.count);
        row->alike = group->count - 1;
    }
    free(ranked.items);
    table_release(&search.groups);
    free(search.relatives);
    return retainers;
}
