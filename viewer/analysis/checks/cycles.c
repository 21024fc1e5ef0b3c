// The retain-cycle check. The graph gives the head of each cycle. This finds a shortest *loop* of
// sure owners through that head, and makes one finding for all loops of one shape. It blames the
// latest retain on the loop, which closed it, or else the head's birth.
#include "viewer/analysis/checks/survivors.h"

#include "viewer/symbols/code/sites.h"

#include "viewer/support/text.h"

enum {
    MOST_LOOPS = 256,     // of different shapes
    MOST_LINKS_READ = 64, // in one loop, whose retains are looked up
};

// A way round a cycle. It starts at the object that the finding is about.
struct loop {
    ARRAY(const struct edge *) edges;
    uint64_t occurrences;
    uint64_t objects;
    uint64_t bytes;
};

// Loops have one shape if their objects have the same classes, birth stacks and ivars.
struct shape {
    struct table_key hash;
    uint32_t loop; // its index
};

struct finder {
    struct snapshot_check *check;
    const struct graph *graph;
    const struct edge **came_by; // for each node, in the search for a way round
    struct table shapes;
    ARRAY(struct loop) loops;
    bool is_overfull;
};

// Breadth first, so the way is a shortest one. Returns the edge that comes back to the start.
// `came_by` needs no clearing: all that an earlier head leads to is in that head's group.
static const struct edge *search_way_round(struct finder *finder, uint32_t start) {
    const struct graph *graph = finder->graph;
    ARRAY(uint32_t) queue = {0};
    ARRAY_PUSH(&queue, start);
    for (size_t next = 0; next < queue.count && !finder->came_by[start]; next++) {
        FOR_EACH_EDGE_FROM(edge, graph, queue.items[next]) {
            if (edge->owns == OWNS_SURELY && !graph->nodes.items[edge->to].is_reached &&
                !finder->came_by[edge->to]) {
                finder->came_by[edge->to] = edge;
                ARRAY_PUSH(&queue, edge->to);
            }
        }
    }
    free(queue.items);
    return finder->came_by[start];
}

static struct loop loop_through(struct finder *finder, uint32_t start) {
    struct loop loop = {0};
    for (const struct edge *edge = search_way_round(finder, start); edge;) {
        ARRAY_PUSH(&loop.edges, edge);
        edge = edge->from == start ? NULL : finder->came_by[edge->from];
    }
    for (size_t low = 0, high = loop.edges.count; low + 1 < high; low++, high--) {
        const struct edge *edge = loop.edges.items[low];
        loop.edges.items[low] = loop.edges.items[high - 1];
        loop.edges.items[high - 1] = edge;
    }
    return loop;
}

// An element's index is left out, since it says nothing of how the object got there.
static uint64_t shape_hash(const struct graph *graph, const struct loop *loop) {
    uint64_t hash = 0;
    for (size_t i = 0; i < loop->edges.count; i++) {
        const struct edge *edge = loop->edges.items[i];
        const struct node *node = edge_holder(graph, edge);
        if (node->kind == NODE_MEMORY)
            continue;
        hash = table_mix(table_mix(hash, node->class_id), node->birth_stack);
        hash = table_mix(hash, edge->kind == TRACE_REFERENCE_ELEMENT ? 0 : edge->place);
    }
    return hash;
}

static bool is_covered(const struct finder *finder, const struct loop *loop) {
    for (size_t i = 0; i < loop->edges.count; i++) {
        const struct node *node = edge_holder(finder->graph, loop->edges.items[i]);
        if (node->kind == NODE_OBJECT && is_covered_by_trace(finder->check, node))
            return true;
    }
    return false;
}

static void add_loop(struct finder *finder, const struct lost_group *lost) {
    struct loop loop = loop_through(finder, lost->head);
    uint64_t hash = shape_hash(finder->graph, &loop);
    bool counts = is_covered(finder, &loop);
    struct shape *shape = counts ? table_find(&finder->shapes, hash) : NULL;
    if (counts && !shape && finder->loops.count < MOST_LOOPS) {
        shape = table_insert(&finder->shapes, hash);
        shape->loop = (uint32_t)finder->loops.count;
        ARRAY_PUSH(&finder->loops, loop);
    } else {
        free(loop.edges.items);
    }
    finder->is_overfull |= counts && !shape;
    if (shape) {
        finder->loops.items[shape->loop].occurrences++;
        finder->loops.items[shape->loop].objects += lost->objects;
        finder->loops.items[shape->loop].bytes += lost->bytes;
    }
}

// Of a long loop only the last edges are read. It starts at the oldest object, and the edge that
// comes back to that is the likeliest to have closed it.
static size_t first_link_read(const struct loop *loop) {
    return loop->edges.count > MOST_LINKS_READ ? loop->edges.count - MOST_LINKS_READ : 0;
}

// Has the graph find the retain behind each edge.
static void read_links(struct finder *finder) {
    ARRAY(uint32_t) targets = {0};
    for (const struct loop *loop = finder->loops.items;
         loop < finder->loops.items + finder->loops.count; loop++) {
        for (size_t i = first_link_read(loop); i < loop->edges.count; i++)
            ARRAY_PUSH(&targets, loop->edges.items[i]->to);
    }
    graph_decide(finder->check->graph, targets.items, targets.count);
    free(targets.items);
}

static bool has_edge(const struct loop *loop, enum trace_reference kind) {
    for (size_t i = 0; i < loop->edges.count; i++) {
        if (loop->edges.items[i]->kind == kind)
            return true;
    }
    return false;
}

static const char *hint_for(const struct loop *loop, bool has_arc) {
    if (!has_arc)
        return "do not retain one of these references, or clear it when it is no longer needed";
    if (has_edge(loop, TRACE_REFERENCE_BYREF))
        return "set the __block variable to nil when the block is done, or make it weak";
    if (has_edge(loop, TRACE_REFERENCE_CAPTURE))
        return "capture a weak reference in the block, or let go of the block once it has run";
    return "make one of these references weak or unretained, or clear it when it is no longer "
           "needed";
}

// A cycle of library objects alone is the program's only if its own call closed it, as [array
// addObject:array] does. A retain deeper in the library is that library's own work.
static bool is_programs_bug(const struct graph *graph, const struct node *subject,
                            const struct operation *closing) {
    enum { DIRECT_CALL_DEPTH = 2 };
    return graph_is_programs(graph, subject) ||
           (closing && closing->stack_info->site &&
            closing->stack_info->library_depth <= DIRECT_CALL_DEPTH);
}

// The links of a linked list all have one stack, and the story needs only one of them.
static bool is_told(const struct finding_builder *builder, uint32_t stack) {
    for (size_t i = 0; i < builder->step_count; i++) {
        if (builder->steps[i].operation.stack == stack)
            return true;
    }
    return false;
}

// Adds the loop's retains to the story. Returns the latest, or NULL.
static const struct operation *tell_links(struct finding_builder *builder,
                                          const struct graph *graph, const struct loop *loop) {
    const struct operation *closing = NULL;
    for (size_t i = loop->edges.count; i-- > first_link_read(loop);) {
        const struct counted_ref *retain = edge_retain(graph, loop->edges.items[i]);
        if (retain && (!closing || retain->operation.event > closing->event))
            closing = &retain->operation;
        if (retain && (closing == &retain->operation || !is_told(builder, retain->operation.stack)))
            tell_link(builder, graph, loop->edges.items[i]);
    }
    return closing;
}

static void explain_loop(struct snapshot_check *check, const struct loop *loop) {
    const struct graph *graph = check->graph;
    const struct formatter *formatter = &check->checker->formatter;
    // read_links() may have shown that an edge does not own after all.
    for (size_t i = 0; i < loop->edges.count; i++) {
        if (loop->edges.items[i]->owns != OWNS_SURELY)
            return;
    }
    const struct node *subject = edge_holder(graph, loop->edges.items[0]);
    struct finding_builder builder =
        finding_begin_for_node(check, FINDING_RETAIN_CYCLE, subject, loop->occurrences);
    struct path path = path_of_edges(formatter, graph, loop->edges.items, loop->edges.count);
    const struct operation *closing = tell_links(&builder, graph, loop);
    struct operation birth = birth_of_node(graph, subject);
    builder.is_librarys = !is_programs_bug(graph, subject, closing);
    if (closing) {
        finding_blame(&builder, closing);
    } else if (birth.kind) {
        finding_add_alias(&builder, NULL);
        finding_blame(&builder, &birth);
        finding_add_step(&builder, &birth,
                         "made here; the retains that made the cycle are not in the trace");
    } else if (graph_is_programs(graph, subject) && !subject->block_frame) {
        // It was made while recording was paused, so there is only its class to blame. A CI service
        // may refuse a finding that has no place.
        finding_add_alias(&builder, NULL);
        builder.blame = &sites_of_class(formatter->symbols, subject->class_id)->location;
    }
    // Unless the latest retain was plainly for a variable, a block or a library, the cycle may have
    // been closed later, by a plain assignment of a reference that was taken earlier.
    bool is_sure = closing && (operation_is_for_storage(closing) || closing->is_capture ||
                               closing->stack_info->inner_method);
    for (size_t i = 0; !is_sure && i < builder.step_count; i++)
        finding_add_suspect(&builder, builder.steps[i].operation.stack_info->site);
    // An earlier version of arctrace could not see through C and C++ memory, and took such a cycle
    // for a leak.
    for (size_t i = 0; has_edge(loop, TRACE_REFERENCE_WORD) && i < builder.step_count; i++) {
        if (builder.steps[i].operation.kind)
            finding_add_alias_of_kind(&builder, FINDING_LEAK,
                                      builder.steps[i].operation.stack_info->site);
    }
    if (builder.is_librarys && builder.at_fault.kind)
        builder.blame = responsible_library_method(formatter->symbols, builder.at_fault.stack);
    builder.finding.cycle = path.links;
    builder.finding.cycle_length = path.length;
    builder.finding.path = path.text;
    builder.finding.objects_kept = loop->objects;
    builder.finding.bytes_kept = loop->bytes;
    builder.finding.message =
        say(formatter, "this %s is never freed, because of a retain cycle: %s", builder.subject,
            path.text);
    builder.finding.hint = hint_for(loop, checker_has_arc(builder.checker));
    finding_commit(&builder);
}

void find_cycles(struct snapshot_check *check) {
    const struct graph *graph = check->graph;
    struct finder finder = {.check = check,
                            .graph = graph,
                            .came_by = xcalloc(graph->nodes.count + 1, sizeof *finder.came_by)};
    table_init(&finder.shapes, sizeof(struct shape));
    for (const struct lost_group *lost = graph->lost_groups.items;
         lost < graph->lost_groups.items + graph->lost_groups.count; lost++) {
        if (lost->is_cycle && !is_reported_as_not_freed(check, &graph->nodes.items[lost->head]))
            add_loop(&finder, lost);
    }
    read_links(&finder);
    for (size_t i = 0; i < finder.loops.count; i++) {
        explain_loop(check, &finder.loops.items[i]);
        free(finder.loops.items[i].edges.items);
    }
    if (finder.is_overfull)
        checker_note(check->checker, "there are too many kinds of retain cycle to list them all");
    free(finder.loops.items);
    table_release(&finder.shapes);
    free(finder.came_by);
}
