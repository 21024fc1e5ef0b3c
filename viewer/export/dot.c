// Draws the selected live objects, and whatever refers to them or they refer to.
#include "viewer/export/export.h"
#include "viewer/export/references.h"
#include "viewer/support/id_map.h"
#include "viewer/support/text.h"

#include <inttypes.h>

struct dot_graph {
    const struct export_request *request;
    FILE *out;
    struct id_map nodes; // by address
    struct export_result result;
};

// Graphviz reads backslash escapes and HTML entities in a quoted label.
static void write_label_text(FILE *out, const char *text) {
    char *escaped = text_escape(text);
    for (const char *at = escaped; *at; at++) {
        if (*at == '"' || *at == '\\')
            fputc('\\', out);
        fputc(*at, out);
        if (*at == '&')
            fputs("amp;", out);
    }
    free(escaped);
}

static void write_node(const struct dot_graph *graph, uint32_t node, struct reference_end end) {
    struct symbols *symbols = graph->request->symbols;
    FILE *out = graph->out;
    fprintf(out, "  n%" PRIu32 " [label=\"", node);
    if (end.object) {
        write_label_text(out, trace_class(symbols_trace(symbols), end.object->class_id)->name);
        fprintf(out, " @%" PRIu64 "\\ncount %" PRIu32 "\"];\n", end.object->id, end.object->count);
    } else if (symbols_is_global(symbols, end.address)) {
        const char *name = symbols_global_name(symbols, end.address);
        write_label_text(out, name ? name : "a global");
        fputs("\", shape=plaintext];\n", out);
    } else {
        fputs("__block variable\", shape=ellipse];\n", out);
    }
}

static uint32_t add_node(struct dot_graph *graph, struct reference_end end) {
    bool is_new;
    uint32_t node = id_map_add(&graph->nodes, &end.address, sizeof end.address, &is_new);
    if (is_new)
        write_node(graph, node, end);
    return node;
}

static bool is_drawn(const struct dot_graph *graph, struct reference_end end) {
    return id_map_find(&graph->nodes, &end.address, sizeof end.address) != 0;
}

static bool has_room(struct dot_graph *graph, unsigned more_nodes) {
    bool fits = graph->nodes.count + more_nodes <= graph->request->limit;
    graph->result.was_cut |= !fits;
    return fits;
}

static bool is_selected(const struct dot_graph *graph, struct reference_end end) {
    return end.object && selection_has(graph->request->selection, end.object) &&
           end.object->born >= graph->request->first;
}

static void add_edge(void *context, const struct reference *reference) {
    static const char *const styles[] = {
        [STRENGTH_STRONG] = "",
        [STRENGTH_WEAK] = ", style=dashed",
        [STRENGTH_UNRETAINED] = ", style=dotted",
        [STRENGTH_UNKNOWN] = ", color=gray50",
    };
    struct dot_graph *graph = context;
    if (!is_selected(graph, reference->from) && !is_selected(graph, reference->to))
        return;
    if (!has_room(graph, !is_drawn(graph, reference->from) + !is_drawn(graph, reference->to)))
        return;
    uint32_t from = add_node(graph, reference->from);
    uint32_t to = add_node(graph, reference->to);
    fprintf(graph->out, "  n%" PRIu32 " -> n%" PRIu32 " [label=\"", from, to);
    write_label_text(graph->out, reference->label);
    fprintf(graph->out, "\"%s];\n", styles[reference->strength]);
}

struct export_result export_dot(const struct export_request *request, FILE *out) {
    struct dot_graph graph = {.request = request, .out = out};
    struct model *model = model_open(symbols_trace(request->symbols));
    model_show_progress(model, "exporting");
    model_advance(model, request->last);
    fputs("digraph ownership {\n  rankdir=LR;\n  node [shape=box];\n", out);
    visit_references(model, request->symbols, add_edge, &graph);

    // Objects that nothing connects take what room is left.
    const struct object *object;
    for (uint32_t at = 0; (object = model_each_object(model, &at));) {
        struct reference_end end = {object->key.address, object};
        graph.result.has_object |= is_selected(&graph, end);
        if (is_selected(&graph, end) && has_room(&graph, !is_drawn(&graph, end)))
            add_node(&graph, end);
    }
    fputs("}\n", out);
    id_map_release(&graph.nodes);
    model_close(model);
    return graph.result;
}
