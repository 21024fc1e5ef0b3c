// Reports the objects that were declared to be gone by a snapshot, and are not.
#include "viewer/analysis/checks/survivors.h"

#include "viewer/model/selection.h"

enum { MOST_KINDS = 256, MOST_LINKS_READ = 12 };

// Objects of one class that were made alike and are held alike.
struct kind {
    struct table_key hash;
    uint32_t first;
    uint64_t count;
    uint64_t objects;
    uint64_t bytes;
};

static const struct edge *edge_before(const struct graph *graph, uint32_t node) {
    const struct node *target = &graph->nodes.items[node];
    return target->has_path && target->via != NO_EDGE ? &graph->edges.items[target->via] : NULL;
}

// The head of a cycle has no path, but has a holder all the same.
static const struct edge *keeping_edge(const struct graph *graph, uint32_t node) {
    const struct edge *edge = edge_before(graph, node);
    for (size_t i = 0;
         !edge && !graph_spare_count(graph, node) && i < graph_incoming_count(graph, node); i++) {
        if (graph_incoming(graph, node, i)->hold == HOLD_OWNS)
            edge = graph_incoming(graph, node, i);
    }
    return edge;
}

static uint64_t kind_hash(const struct graph *graph, uint32_t index) {
    const struct node *node = &graph->nodes.items[index];
    const struct edge *edge = keeping_edge(graph, index);
    uint64_t hash = table_mix(table_mix(0, node->class_id), node->birth_stack);
    return edge ? table_mix(table_mix(hash, edge->kind), edge_holder(graph, edge)->birth_stack)
                : hash;
}

// The leak or the cycle that keeps it is the same bug.
static void mark_reported(struct survey *survey, uint32_t node) {
    const struct graph *graph = survey->graph;
    while (graph->nodes.items[node].address &&
           !survey_has_reported(survey, &graph->nodes.items[node])) {
        table_insert(&survey->reported, graph->nodes.items[node].address);
        const struct edge *edge = edge_before(graph, node);
        node = edge ? edge->from : node;
    }
}

static void explain_kind(struct survey *survey, const struct kind *kind) {
    const struct graph *graph = survey->graph;
    const struct speaker *speaker = &survey->checker->speaker;
    const struct node *node = &graph->nodes.items[kind->first];
    const struct evidence *evidence = node_evidence(graph, node);
    const struct edge *last = keeping_edge(graph, kind->first);
    struct draft draft = draft_about_node(survey, FINDING_NOT_FREED, node, kind->count);
    struct deed birth = birth_of_node(graph, node);

    // The nearest link that the program's own code made takes the blame.
    const struct edge *edge = last;
    for (size_t i = 0; edge && i < MOST_LINKS_READ; i++, edge = edge_before(graph, edge->from)) {
        const struct claim *retain = edge_retain(graph, edge);
        tell_link(&draft, graph, edge);
        if (retain && retain->deed.origin->site && !draft.blame)
            draft_blame(&draft, &retain->deed);
    }
    if (!last && evidence && evidence->retain.deed.kind) {
        draft_blame(&draft, &evidence->retain.deed);
        draft_tell(&draft, &evidence->retain.deed, "this reference is never released");
    }
    if (!draft.blame && birth.kind)
        draft_blame(&draft, &birth);
    draft_tell(&draft, &birth, "made here");
    if (evidence)
        draft_tell(&draft, &evidence->expected_freed,
                   "arctrace_expect_freed() was called for it here");

    if (last) {
        struct link link = link_of(speaker, graph, link_start(graph, last));
        bool is_variable =
            link.reference[0] == '.' || link_start(graph, last)->kind == TRACE_REFERENCE_GLOBAL;
        draft.finding.holder =
            is_variable ? say(speaker, "%s%s", link.holder, link.reference) : NULL;
        draft.finding.path = path_ending_with(speaker, graph, last).text;
    }
    draft.finding.objects_kept = kind->objects;
    draft.finding.bytes_kept = kind->bytes;
    draft.finding.message = last ? say(speaker, "this %s should be freed by now, but is held: %s",
                                       draft.subject, draft.finding.path)
                                 : say(speaker, "this %s should be freed by now, but is %s",
                                       draft.subject, say_path_start(graph, node));
    draft.finding.hint =
        last ? "clear one link of that path when the object is done, or make it weak"
             : "release the reference that is left";
    draft_commit(&draft);
}

static void explain_kinds(struct survey *survey, const struct table *kinds) {
    const struct graph *graph = survey->graph;
    ARRAY(uint32_t) wanted = {0};
    const struct kind *kind;
    for (uint32_t slot = 0; (kind = table_each(kinds, &slot));) {
        ARRAY_PUSH(&wanted, kind->first);
        const struct edge *edge = keeping_edge(graph, kind->first);
        for (size_t i = 0; edge && i < MOST_LINKS_READ; i++, edge = edge_before(graph, edge->from))
            ARRAY_PUSH(&wanted, edge->from);
    }
    graph_decide(survey->graph, wanted.items, wanted.count);
    for (uint32_t slot = 0; (kind = table_each(kinds, &slot));)
        explain_kind(survey, kind);
    free(wanted.items);
}

static struct selection expected_classes(struct checker *checker) {
    struct selection classes = {.trace = checker->trace};
    for (size_t i = 0; i < checker->request->expect_freed.count; i++) {
        const char *globs = checker->request->expect_freed.items[i];
        if (!selection_add_classes(&classes, globs))
            checker_note(checker, say(&checker->speaker,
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
    checker_note(checker, say(&checker->speaker,
                              "%s could not be checked without a snapshot; end the program with "
                              "exit(), or call arctrace_snapshot() before it ends",
                              is_expected ? "--expect-freed" : "arctrace_expect_freed()"));
}

void find_not_freed(struct survey *survey, bool by_class) {
    const struct graph *graph = survey->graph;
    struct selection classes = by_class ? expected_classes(survey->checker) : (struct selection){0};
    struct retained *retained = NULL;
    struct table kinds;
    table_init(&kinds, sizeof(struct kind));
    ARRAY(uint32_t) found = {0};
    for (uint32_t i = 0; i < graph->nodes.count; i++) {
        const struct node *node = &graph->nodes.items[i];
        bool is_expected = node->flags & TRACE_HOLDER_EXPECTED_FREED ||
                           (classes.classes && classes.classes[node->class_id]);
        if (node->kind != NODE_OBJECT || !is_expected || node->anchor == ANCHOR_DYING ||
            !survey_covers(survey, node) || survey_has_reported(survey, node))
            continue;
        struct kind *kind = kinds.count < MOST_KINDS
                                ? table_find_or_insert(&kinds, kind_hash(graph, i))
                                : table_find(&kinds, kind_hash(graph, i));
        retained = retained ? retained : graph_find_retained(graph);
        ARRAY_PUSH(&found, i);
        survey->checker->turned_away += !kind;
        if (kind) {
            kind->first = kind->count++ ? kind->first : i;
            kind->objects += retained[i].objects;
            kind->bytes += retained[i].bytes;
        }
    }
    explain_kinds(survey, &kinds);
    for (size_t i = 0; i < found.count; i++)
        mark_reported(survey, found.items[i]);
    free(found.items);
    free(retained);
    table_release(&kinds);
    selection_release(&classes);
}
