// The detector for the checks of survivors. It loads a graph for each snapshot that they need
// during the first pass, and runs them at the end. Earlier snapshots serve only not-freed.
#include "viewer/analysis/checks/survivors.h"

#include "viewer/analysis/checks/detector.h"

// Each takes the memory of a whole graph.
enum { MOST_EARLIER_SNAPSHOTS = 8 };

struct survivors {
    struct graph_watcher watchers[MOST_EARLIER_SNAPSHOTS + 1]; // the last snapshot's comes last
    size_t count;
    bool has_throws;
    bool has_declarations; // the program called arctrace_expect_freed()
};

static void watch(struct checker *checker, struct survivors *survivors, uint32_t id) {
    survivors->watchers[survivors->count++] =
        (struct graph_watcher){.analyzer = checker->analyzer, .snapshot_id = id};
    uint64_t time = trace_snapshot(checker->trace, id)->time;
    checker->unfiltered_from = time < checker->unfiltered_from ? time : checker->unfiltered_from;
}

static bool has_expectations(const struct trace_snapshot *snapshot) {
    return snapshot->is_whole && snapshot->reason == TRACE_SNAPSHOT_BY_PROGRAM &&
           snapshot->flags & TRACE_SNAPSHOT_HAS_EXPECTED;
}

// Tells the user what the last snapshot cannot show.
static void note_limits(struct checker *checker, const struct trace_snapshot *last) {
    if (last->reason == TRACE_SNAPSHOT_BY_PROGRAM || last->reason == TRACE_SNAPSHOT_BY_REQUEST)
        checker_note(checker, "its last snapshot is from before its end, so later leaks and retain "
                              "cycles were not looked for");
    if (!checker_wants(checker, FINDING_LEAK))
        return;
    if (!(last->flags & TRACE_SNAPSHOT_HAS_ROOTS) && checker->request->names_leak)
        checker_note(checker,
                     "its snapshot lists no roots, so what a global holds may be taken for a leak");
    else if (!(last->flags & TRACE_SNAPSHOT_HAS_ROOTS))
        checker_note(checker, "its snapshot lists no roots, so leaks were not looked for");
    else if (last->flags & TRACE_SNAPSHOT_HEAP_UNKNOWN)
        checker_note(checker, "its heap is not laid out as glibc's malloc does it, so a stale "
                              "pointer in free memory may hide a leak");
}

static void *open_survivors(struct checker *checker) {
    const struct trace *trace = checker->trace;
    struct survivors *survivors = xcalloc(1, sizeof *survivors);
    uint32_t last = snapshot_last(trace);
    // A program that is aborted at an error has not had the chance to clean up. The abort normally
    // takes the last snapshot. If it took none, the program's own latest is checked.
    if (trace_coverage(trace)->ended == TRACE_END_FAULT &&
        trace_snapshot(trace, last)->reason != TRACE_SNAPSHOT_BY_PROGRAM) {
        checker_note(checker, "the program was aborted at a fault, so retain cycles and leaks were "
                              "not looked for");
        return survivors;
    }
    if (!last) {
        checker_note(
            checker,
            "there is no snapshot from its exit, so retain cycles and leaks were not looked for");
        return survivors;
    }
    for (uint32_t id = 1; id < last && checker_wants(checker, FINDING_NOT_FREED); id++) {
        if (has_expectations(trace_snapshot(trace, id)) &&
            survivors->count < MOST_EARLIER_SNAPSHOTS)
            watch(checker, survivors, id);
    }
    watch(checker, survivors, last);
    note_limits(checker, trace_snapshot(trace, last));
    return survivors;
}

static void notice_step(struct checker *checker, void *state, const struct step *step) {
    struct survivors *survivors = state;
    survivors->has_throws |= step && step->entry->event.kind == TRACE_THROW;
    survivors->has_declarations |= step && step->entry->event.kind == TRACE_EXPECT_FREED;
    for (size_t i = 0; i < survivors->count; i++)
        graph_watch(&survivors->watchers[i], checker->model, step);
}

static void finish_survivors(struct checker *checker, void *state) {
    struct survivors *survivors = state;
    notice_step(checker, survivors, NULL);
    if (!survivors->count && checker_wants(checker, FINDING_NOT_FREED))
        note_unchecked_expectations(checker, survivors->has_declarations);
}

static void check_graph(struct snapshot_check *check, bool is_last) {
    const struct checker *checker = check->checker;
    bool has_roots = graph_has_roots(check->graph);
    graph_decide(check->graph, NULL, 0);
    if (checker_wants(checker, FINDING_NOT_FREED))
        find_not_freed(check, is_last);
    if (is_last && checker_wants(checker, FINDING_RETAIN_CYCLE))
        find_cycles(check);
    if (is_last && checker_wants(checker, FINDING_LEAK) &&
        (has_roots || checker->request->names_leak))
        find_leaks(check);
    if (is_last && checker_wants(checker, FINDING_ABANDONED))
        find_abandoned(check);
}

static void close_survivors(struct checker *checker, void *state) {
    struct survivors *survivors = state;
    struct snapshot_check check = {.checker = checker, .has_throws = survivors->has_throws};
    table_init(&check.reported, sizeof(struct table_key));
    for (size_t i = 0; i < survivors->count; i++) {
        check.graph = survivors->watchers[i].graph;
        check_graph(&check, i + 1 == survivors->count);
        graph_release(check.graph);
    }
    table_release(&check.reported);
    free(survivors);
}

const struct detector survivor_detector = {
    .agrees_with_filters = true,
    .open = open_survivors,
    .notice = notice_step,
    .finish = finish_survivors,
    .close = close_survivors,
};

bool is_covered_by_trace(const struct snapshot_check *check, const struct node *node) {
    const struct trace_coverage *coverage = trace_coverage(check->graph->trace);
    return node->birth_stack || (!coverage->forked && (node->id || !coverage->filtered));
}

struct finding_builder finding_begin_for_node(struct snapshot_check *check, enum finding_kind kind,
                                              const struct node *node, uint64_t occurrences) {
    struct incident incident = {.kind = kind,
                                .occurrences = occurrences,
                                .object = {node->id, node->address, node->class_id}};
    return finding_begin(check->checker, &incident);
}

void tell_link(struct finding_builder *builder, const struct graph *graph,
               const struct edge *last) {
    const struct formatter *formatter = &builder->checker->formatter;
    const struct counted_ref *retain = edge_retain(graph, last);
    if (!retain)
        return;
    struct link link = link_of(formatter, graph, link_start(graph, last));
    finding_add_step(builder, &retain->operation,
                     say(formatter, "%s%s got its reference to %s here", link.holder,
                         link.reference, say_node(formatter, &graph->nodes.items[last->to])));
}
