// The excerpts of ownership graphs and the top retainers, as data for the page.
#include "viewer/report/render/sections.h"

// Nodes and links refer to each other by index, so each list is cut off where its room ends. The
// page passes over an index that is beyond the cut.
struct room {
    struct budget nodes;
    struct budget links;
};

// There are thousands of nodes and links, so keys that say nothing are left out.
static void set_count(json_t *data, const char *key, uint64_t count) {
    if (count)
        json_object_set_new(data, key, json_count(count));
}

static void set_place(struct code *code, json_t *data, const struct operation *operation) {
    if (!operation->kind)
        return;
    json_object_set_new(data, "frame", code_frame(code, operation_place(code->symbols, operation)));
    if (operation->stack_info->library_context)
        json_object_set_new(data, "library",
                            data_text(operation->stack_info->library_context->function));
}

static json_t *node_data(struct code *code, const struct excerpt_node *node) {
    json_t *data = json_pack("{so}", "name", data_text(node->name));
    if (node->via == NOT_IN_EXCERPT)
        json_object_set_new(data, "start", data_text(node->start));
    else
        json_object_set_new(data, "via", json_count(node->via));
    set_count(data, "id", node->id);
    set_count(data, "count", node->count);
    set_count(data, "size", node->size);
    set_count(data, "objects", node->kept.objects);
    set_count(data, "bytes", node->kept.bytes);
    set_count(data, "holders", node->holder_count);
    set_count(data, "held", node->held_count);
    data_set_flag(data, "root", node->vertex.variable != NO_EDGE);
    data_set_flag(data, "own", node->is_programs);
    data_set_flag(data, "lost", node->is_lost);
    set_place(code, data, &node->birth);
    return data;
}

static json_t *link_data(struct code *code, const struct excerpt_link *link) {
    json_t *data = json_pack("{so so}", "from", json_count(link->from), "to", json_count(link->to));
    if (link->reference[0])
        json_object_set_new(data, "name", data_text(link->reference));
    set_count(data, "skipped", link->skipped);
    data_set_flag(data, "possible", !link->owns && !link->skipped);
    set_place(code, data, &link->retain);
    return data;
}

static json_t *excerpt_data(struct document *document, const struct excerpt *excerpt,
                            struct room *room) {
    json_t *nodes = json_array();
    json_t *links = json_array();
    for (size_t i = 0; i < excerpt->nodes.count && !room->nodes.refused; i++)
        budget_append(&room->nodes, nodes, node_data(&document->code, &excerpt->nodes.items[i]));
    for (size_t i = 0; i < excerpt->links.count && !room->links.refused; i++)
        budget_append(&room->links, links, link_data(&document->code, &excerpt->links.items[i]));
    return json_pack("{so so so so so}", "snapshot", snapshot_data(document, excerpt->snapshot_id),
                     "objects", json_count(excerpt->objects), "bytes", json_count(excerpt->bytes),
                     "nodes", nodes, "links", links);
}

static json_t *retainers_data(const struct retainers *retainers) {
    json_t *rows = json_array();
    for (const struct retainer *row = retainers->rows; row < retainers->rows + retainers->count;
         row++)
        json_array_append_new(rows,
                              json_pack("{so so so so}", "node", json_count(row->node), "bulk",
                                        json_count(row->bulk), "above", json_count(row->above),
                                        "alike", json_count(row->alike)));
    return rows;
}

static void note_omissions(struct document *document, const struct excerpt *last,
                           const json_t *shown) {
    uint64_t objects = last->objects;
    for (size_t i = 0; i < json_array_size(json_object_get(shown, "nodes")); i++)
        objects -= last->nodes.items[i].is_object;
    document_omit(document, objects, "live objects that are not in the graph",
                  "`arctrace why` shows who holds any object");
    document_omit(document, last->links.count - json_array_size(json_object_get(shown, "links")),
                  "links of the graph", "`arctrace why` shows them");
}

json_t *ownership_section(struct document *document) {
    const struct ownership_view *ownership = &document->report->ownership;
    size_t count = ownership->excerpts.count;
    struct room room = {{.left = BUDGET_GRAPH_NODES}, {.left = BUDGET_GRAPH_LINKS}};
    json_t *graphs = json_array();
    for (size_t i = 0; i < count; i++)
        json_array_append_new(graphs, excerpt_data(document, &ownership->excerpts.items[i], &room));
    if (count)
        note_omissions(document, &ownership->excerpts.items[count - 1],
                       json_array_get(graphs, count - 1));
    document->spare_bytes += room.nodes.left + room.links.left;
    return json_pack("{so s{so so}}", "graphs", graphs, "keepers", "all",
                     retainers_data(&ownership->retainers), "own",
                     retainers_data(&ownership->programs_retainers));
}
