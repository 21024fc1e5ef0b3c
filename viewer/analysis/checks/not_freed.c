// The not-freed check: objects that --expect-freed or arctrace_expect_freed() said would be gone by
// a snapshot, and are not. It blames the nearest link on the object's path that the program's own
// code made; or else the unreleased retain, or the birth.
#include "viewer/analysis/checks/survivors.h"

#include "viewer/analysis/lives/selection.h"

enum {
    MOST_GROUPS = 256,
    MOST_LINKS_READ = 12, // of a path, from the object back, whose retains are looked up
};

// Objects of one class that were made alike and are held alike.
struct group {
    struct table_key hash;
    uint32_t first; // its node
    uint64_t count;
    uint64_t objects;
    uint64_t bytes;
};

// The edge to name as what keeps a node alive, or NULL. The head of a cycle is where its path
// starts, but it has an owner all the same.
static const struct edge *keeping_edge(const struct graph *graph, uint32_t node) {
    const struct edge *edge = graph_path_edge(graph, node);
    for (size_t i = 0;
         !edge && !graph_spare_count(graph, node) && i < graph_incoming_count(graph, node); i++) {
        if (graph_incoming(graph, node, i)->owns == OWNS_SURELY)
            edge = graph_incoming(graph, node, i);
    }
    return edge;
}

static uint64_t group_hash(const struct graph *graph, uint32_t index) {
    const struct node *node = &graph->nodes.items[index];
    const struct edge *edge = keeping_edge(graph, index);
    uint64_t hash = node_birth_key(node);
    return edge ? table_mix(table_mix(hash, edge->kind), edge_holder(graph, edge)->birth_stack)
                : hash;
}

// Marks all of the node's path, since a leak or a cycle that keeps it alive is the same bug.
static void mark_reported(struct snapshot_check *check, uint32_t node) {
    const struct graph *graph = check->graph;
    while (graph->nodes.items[node].address &&
           !is_reported_as_not_freed(check, &graph->nodes.items[node])) {
        table_insert(&check->reported, graph->nodes.items[node].address);
        const struct edge *edge = graph_path_edge(graph, node);
        node = edge ? edge->from : node;
    }
}

static void explain_group(struct snapshot_check *check, const struct group *group) {
    const struct graph *graph = check->graph;
    const struct formatter *formatter = &check->checker->formatter;
    const struct node *node = &graph->nodes.items[group->first];
    const struct evidence *evidence = node_evidence(graph, node);
    const struct edge *last = keeping_edge(graph, group->first);
    struct finding_builder builder =
        finding_begin_for_node(check, FINDING_NOT_FREED, node, group->count);
    struct operation birth = birth_of_node(graph, node);

    // The nearest link that the program's own code made takes the blame.
    const struct edge *edge = last;
    for (size_t i = 0; edge && i < MOST_LINKS_READ;
         i++, edge = graph_path_edge(graph, edge->from)) {
        const struct counted_ref *retain = edge_retain(graph, edge);
        tell_link(&builder, graph, edge);
        if (retain && retain->operation.stack_info->site && !builder.blame)
            finding_blame(&builder, &retain->operation);
    }
    if (!last && evidence && evidence->retain.operation.kind) {
        finding_blame(&builder, &evidence->retain.operation);
        finding_add_step(&builder, &evidence->retain.operation, "this reference is never released");
    }
    if (!builder.blame && birth.kind)
        finding_blame(&builder, &birth);
    finding_add_step(&builder, &birth, "made here");
    if (evidence)
        finding_add_step(&builder, &evidence->expected_freed,
                         "arctrace_expect_freed() was called for it here");

    if (last) {
        struct link link = link_of(formatter, graph, link_start(graph, last));
        bool is_variable =
            link.reference[0] == '.' || link_start(graph, last)->kind == TRACE_REFERENCE_GLOBAL;
        builder.finding.holder =
            is_variable ? say(formatter, "%s%s", link.holder, link.reference) : NULL;
        builder.finding.path = path_ending_with(formatter, graph, last).text;
    }
    builder.finding.objects_kept = group->objects;
    builder.finding.bytes_kept = group->bytes;
    builder.finding.message =
        last ? say(formatter, "this %s should be freed by now, but is held: %s", builder.subject,
                   builder.finding.path)
             : say(formatter, "this %s should be freed by now, but is %s", builder.subject,
                   say_path_start(graph, node));
    builder.finding.hint =
        last ? say(formatter, "clear one link of that path when the object is done%s",
                   checker_has_arc(builder.checker) ? ", or make it weak" : "")
             : "release the reference that is left";
    finding_commit(&builder);
}

// First has the graph find the retains along each path.
static void explain_groups(struct snapshot_check *check, const struct table *groups) {
    const struct graph *graph = check->graph;
    ARRAY(uint32_t) wanted = {0};
    const struct group *group;
    for (uint32_t slot = 0; (group = table_each(groups, &slot));) {
        ARRAY_PUSH(&wanted, group->first);
        const struct edge *edge = keeping_edge(graph, group->first);
        for (size_t i = 0; edge && i < MOST_LINKS_READ;
             i++, edge = graph_path_edge(graph, edge->from))
            ARRAY_PUSH(&wanted, edge->from);
    }
    graph_decide(check->graph, wanted.items, wanted.count);
    for (uint32_t slot = 0; (group = table_each(groups, &slot));)
        explain_group(check, group);
    free(wanted.items);
}

static struct selection expected_classes(struct checker *checker) {
    struct selection classes = {.trace = checker->trace};
    for (size_t i = 0; i < checker->request->expect_freed.count; i++) {
        const char *globs = checker->request->expect_freed.items[i];
        if (!selection_add_classes(&classes, globs))
            checker_note(checker, say(&checker->formatter,
                                      "no object of a class that matches '%s' was made, so none "
                                      "was expected to be freed",
                                      globs));
    }
    return classes;
}

static bool leaves_one_alive(const struct checker *checker, const struct selection *classes) {
    const struct object *object;
    for (uint32_t position = 0; (object = model_each_object(checker->model, &position));) {
        if (object->born && object->stage == STAGE_ALIVE && classes->classes[object->class_id])
            return true;
    }
    return false;
}

void note_unchecked_expectations(struct checker *checker, bool has_declarations) {
    struct selection classes = {.trace = checker->trace};
    bool is_expected = false;
    for (size_t i = 0; i < checker->request->expect_freed.count; i++)
        is_expected |= selection_add_classes(&classes, checker->request->expect_freed.items[i]);
    // The child of a fork nearly always leaves by exec or _exit, and answers only for what it made.
    if (is_expected && trace_coverage(checker->trace)->forked)
        is_expected = leaves_one_alive(checker, &classes);
    selection_release(&classes);
    if (!is_expected && !has_declarations)
        return;
    checker->findings->has_unchecked_expectation = true;
    bool was_aborted = trace_coverage(checker->trace)->ended == TRACE_END_FAULT;
    checker_note(checker,
                 say(&checker->formatter, "%s could not be checked %s",
                     is_expected ? "--expect-freed" : "arctrace_expect_freed()",
                     was_aborted ? "because the program was aborted; mend that error first"
                                 : "without a snapshot; end the program with exit(), or call "
                                   "arctrace_snapshot() before it ends"));
}

void find_not_freed(struct snapshot_check *check, bool by_class) {
    const struct graph *graph = check->graph;
    struct selection classes = by_class ? expected_classes(check->checker) : (struct selection){0};
    struct retained *retained = NULL;
    struct table groups;
    table_init(&groups, sizeof(struct group));
    ARRAY(uint32_t) found = {0};
    for (uint32_t i = 0; i < graph->nodes.count; i++) {
        const struct node *node = &graph->nodes.items[i];
        bool is_expected = node->flags & TRACE_HOLDER_EXPECTED_FREED ||
                           (classes.classes && classes.classes[node->class_id]);
        if (node->kind != NODE_OBJECT || !is_expected || node->anchor == ANCHOR_DYING ||
            !is_covered_by_trace(check, node) || is_reported_as_not_freed(check, node))
            continue;
        struct group *group = groups.count < MOST_GROUPS
                                  ? table_find_or_insert(&groups, group_hash(graph, i))
                                  : table_find(&groups, group_hash(graph, i));
        retained = retained ? retained : graph_find_retained(graph);
        ARRAY_PUSH(&found, i);
        check->checker->dropped_incidents += !group;
        if (group) {
            group->first = group->count++ ? group->first : i;
            group->objects += retained[i].objects;
            group->bytes += retained[i].bytes;
        }
    }
    explain_groups(check, &groups);
    for (size_t i = 0; i < found.count; i++)
        mark_reported(check, found.items[i]);
    free(found.items);
    free(retained);
    table_release(&groups);
    selection_release(&classes);
}
