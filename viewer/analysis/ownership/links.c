#include "viewer/analysis/ownership/links.h"

#include "format/numbers.h"
#include "viewer/support/text.h"

#include <inttypes.h>
#include <string.h>

enum { MOST_LINKS = 12 };

const struct edge *link_start(const struct graph *graph, const struct edge *last) {
    while (edge_holder(graph, last)->kind == NODE_MEMORY && graph_path_edge(graph, last->from))
        last = graph_path_edge(graph, last->from);
    return last;
}

const char *say_node(const struct formatter *formatter, const struct node *node) {
    if (node->kind != NODE_OBJECT)
        return node->kind == NODE_BYREF ? "__block variable" : "memory from malloc";
    if (!node->block_frame)
        return say_class(formatter, node->class_id);
    struct locations places = symbols_frame(formatter->symbols, node->block_frame);
    const struct location *place = &places.items[places.count - 1];
    uint32_t line = place->function_line ? place->function_line : place->line;
    if (!place->file)
        return place->is_named ? place->function : "block";
    return say(formatter, "block at %s:%" PRIu32, path_basename(place->file), line);
}

static const char *say_global(const struct formatter *formatter, const struct graph *graph,
                              uint64_t address) {
    const char *name = symbols_global_name(formatter->symbols, address);
    uint32_t id = symbols_module_at(formatter->symbols, address);
    if (name || !id)
        return name ? name : "a global";
    return say(formatter, "a global of %s", path_basename(trace_module(graph->trace, id)->path));
}

// A word in a library's frame may be a register that it saved for its caller, so the nearest frame
// of the program's is named.
static const char *say_local(const struct formatter *formatter, const struct graph *graph,
                             const struct edge *edge) {
    for (uint64_t stack = edge->place; stack; stack = trace_stack(graph->trace, stack)->caller) {
        struct locations places =
            symbols_frame(formatter->symbols, trace_stack(graph->trace, stack)->frame);
        if (places.items[places.count - 1].code_kind == CODE_PROGRAM)
            return say(formatter, "a local variable of %s",
                       places.items[places.count - 1].function);
    }
    uint32_t thread = edge_holder(graph, edge)->thread;
    return thread ? say(formatter, "the stack of thread %" PRIu32, thread) : "a thread's stack";
}

static const char *say_root(const struct formatter *formatter, const struct graph *graph,
                            const struct edge *edge) {
    switch (edge->kind) {
    case TRACE_REFERENCE_GLOBAL:
        return say_global(formatter, graph, edge->place);
    case TRACE_REFERENCE_THREAD_LOCAL: {
        uint32_t module = high_half(edge->place);
        uint32_t offset = (uint32_t)edge->place;
        const char *name = symbols_thread_local_name(formatter->symbols, module, offset);
        return name ? name : "a thread-local";
    }
    case TRACE_REFERENCE_STACK:
        return say_local(formatter, graph, edge);
    case TRACE_REFERENCE_POOLED:
        return "an autorelease pool";
    case TRACE_REFERENCE_ASSOCIATION:
        return "an association of a class";
    default:
        return "memory that the program has mapped";
    }
}

static const char *say_reference(const struct formatter *formatter, const struct graph *graph,
                                 const struct edge *edge) {
    const struct node *holder = edge_holder(graph, edge);
    if (edge->kind == TRACE_REFERENCE_ASSOCIATION)
        return " (association)";
    if (edge->kind == TRACE_REFERENCE_ELEMENT)
        return say(formatter, "[%" PRIu64 "]", edge->place);
    if (holder->kind != NODE_OBJECT ||
        trace_class(graph->trace, holder->class_id)->flags & TRACE_CLASS_BLOCK)
        return "";
    const struct trace_ivar *ivar = trace_ivar_at(graph->trace, holder->class_id, edge->place);
    // The `freeNodes` of Base's hash tables points into the same memory as their entries do. To
    // name it would read as if the object were in freed memory.
    if (ivar && strcmp(ivar->name, "freeNodes") == 0)
        return "";
    return ivar ? say(formatter, ".%s", ivar->name) : say(formatter, "+%" PRIu64, edge->place);
}

struct link link_of(const struct formatter *formatter, const struct graph *graph,
                    const struct edge *first) {
    const struct node *holder = edge_holder(graph, first);
    if (holder->kind == NODE_ROOTS || first->kind == TRACE_REFERENCE_POOLED)
        return (struct link){say_root(formatter, graph, first), "", 0};
    return (struct link){say_node(formatter, holder), say_reference(formatter, graph, first),
                         holder->id};
}

const char *say_anchor(enum anchor anchor) {
    static const char *const reasons[] = {
        [ANCHOR_ROOT] = "a root",
        [ANCHOR_POOL] = "an autorelease pool",
        [ANCHOR_DYING] = "being deallocated",
        [ANCHOR_KEPT] = "kept by its -dealloc, or by a disabled pool",
        [ANCHOR_IN_USE] = "still in use",
        [ANCHOR_THREAD] = "in use on a running thread",
        [ANCHOR_RUNTIME] = "the implementation of a method",
        [ANCHOR_UNSEEN] = "perhaps held by a running thread or the runtime",
    };
    return reasons[anchor];
}

const char *say_path_start(const struct graph *graph, const struct node *node) {
    if (node->anchor)
        return say_anchor(node->anchor);
    if (!graph_spare_count(graph, (uint32_t)(node - graph->nodes.items)))
        return "in a retain cycle";
    return graph_has_roots(graph) ? "leaked" : "held by nothing known";
}

struct path path_of_edges(const struct formatter *formatter, const struct graph *graph,
                          const struct edge *const *edges, size_t count) {
    size_t total = 0;
    for (size_t i = 0; i < count; i++)
        total += i == 0 || edge_holder(graph, edges[i])->kind != NODE_MEMORY;
    struct link *links = arena_alloc(formatter->arena, MOST_LINKS * sizeof *links);
    struct path path = {.links = links, .text = ""};
    size_t left_out = total > MOST_LINKS ? total - MOST_LINKS + 1 : 0;
    for (size_t i = 0, seen = 0; i < count; i++) {
        if (i > 0 && edge_holder(graph, edges[i])->kind == NODE_MEMORY)
            continue;
        // Before the middle this wraps round to a huge number. The link at the middle stands for
        // all that are left out.
        size_t past_middle = seen++ - MOST_LINKS / 2;
        if (past_middle > 0 && past_middle < left_out)
            continue;
        struct link *link = &links[path.length++];
        *link = past_middle == 0 && left_out
                    ? (struct link){say(formatter, "%s more objects", format_count(left_out).text),
                                    "", 0}
                    : link_of(formatter, graph, edges[i]);
        path.text = say(formatter, "%s%s%s -> ", path.text, link->holder, link->reference);
    }
    path.text = say(formatter, "%s%s", path.text,
                    say_node(formatter, &graph->nodes.items[edges[count - 1]->to]));
    return path;
}

struct path path_ending_with(const struct formatter *formatter, const struct graph *graph,
                             const struct edge *last) {
    size_t count = 1;
    const struct node *start = edge_holder(graph, last);
    for (; start->has_path && start->via != NO_EDGE && last->kind != TRACE_REFERENCE_POOLED;
         count++)
        start = edge_holder(graph, &graph->edges.items[start->via]);
    const struct edge **edges = xcalloc(count, sizeof *edges);
    edges[count - 1] = last;
    for (size_t i = count - 1; i > 0; i--)
        edges[i - 1] = &graph->edges.items[edge_holder(graph, edges[i])->via];
    struct path path = path_of_edges(formatter, graph, edges, count);
    if (start->kind == NODE_OBJECT && edges[0]->kind != TRACE_REFERENCE_POOLED)
        path.text = say(formatter, "(%s) %s", say_path_start(graph, start), path.text);
    free(edges);
    return path;
}
