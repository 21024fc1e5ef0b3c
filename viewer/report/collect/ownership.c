#include "viewer/report/collect/ownership.h"

enum {
    NODES_OF_LAST_SNAPSHOT = 5000,
    NODES_OF_EARLIER_SNAPSHOT = 300,
    MOST_EARLIER_SNAPSHOTS = 8, // each takes passes over the trace
};

struct reading {
    struct ownership_view *ownership;
    struct graph *graph;
    bool is_last;
    uint32_t *nodes; // of the subjects that this graph is to show; NO_NODE for the others
};

void ownership_add(struct ownership_view *ownership, const struct finding *finding) {
    unsigned kinds = FINDING_BIT(FINDING_LEAK) | FINDING_BIT(FINDING_RETAIN_CYCLE) |
                     FINDING_BIT(FINDING_ABANDONED) | FINDING_BIT(FINDING_NOT_FREED);
    if (finding->object && kinds & FINDING_BIT(finding->kind))
        ARRAY_PUSH(&ownership->subjects, (struct subject){finding, NOT_IN_EXCERPT, NOT_IN_EXCERPT});
}

const struct subject *ownership_subject(const struct ownership_view *ownership,
                                        const struct finding *finding) {
    for (size_t i = 0; i < ownership->subjects.count; i++) {
        const struct subject *subject = &ownership->subjects.items[i];
        if (subject->finding == finding && subject->excerpt != NOT_IN_EXCERPT)
            return subject;
    }
    return NULL;
}

// An object that should have been freed is shown as it was held then, since it may go later.
static bool may_be_of_earlier_snapshot(const struct subject *subject) {
    return subject->excerpt == NOT_IN_EXCERPT && subject->finding->kind == FINDING_NOT_FREED;
}

// Returns whether it found any.
static bool find_subjects(struct reading *reading) {
    struct wanted {
        struct table_key id_hash;
        uint32_t node;
    };
    const struct subject *subjects = reading->ownership->subjects.items;
    size_t count = reading->ownership->subjects.count;
    struct table ids;
    table_init(&ids, sizeof(struct wanted));
    for (size_t i = 0; i < count; i++) {
        struct wanted *wanted =
            table_find_or_insert(&ids, table_mix(0, subjects[i].finding->object));
        wanted->node = NO_NODE;
    }
    for (uint32_t i = 0; i < reading->graph->nodes.count; i++) {
        const struct node *node = &reading->graph->nodes.items[i];
        struct wanted *wanted = table_find(&ids, table_mix(0, node->id));
        if (wanted && (reading->is_last || node->flags & TRACE_HOLDER_EXPECTED_FREED))
            wanted->node = i;
    }
    bool has_any = false;
    for (size_t i = 0; i < count; i++) {
        const struct wanted *wanted = table_find(&ids, table_mix(0, subjects[i].finding->object));
        bool is_due = reading->is_last ? subjects[i].excerpt == NOT_IN_EXCERPT
                                       : may_be_of_earlier_snapshot(&subjects[i]);
        reading->nodes[i] = is_due ? wanted->node : NO_NODE;
        has_any |= reading->nodes[i] != NO_NODE;
    }
    table_release(&ids);
    return has_any;
}

// Breadth first from the subjects and the retainers, so the page runs out of room far from them.
static struct excerpt take_excerpt(const struct reading *reading) {
    struct ownership_view *ownership = reading->ownership;
    struct formatter formatter = {analyzer_symbols(reading->graph->analyzer), &ownership->arena};
    struct outline outline = outline_open(reading->graph);
    struct excerpt excerpt;
    struct excerpter excerpter = excerpter_open(&excerpt, &outline, &formatter);
    if (reading->is_last) {
        ownership->retainers = retainers_find(&excerpter, false);
        ownership->programs_retainers = retainers_find(&excerpter, true);
    }
    for (size_t i = 0; i < ownership->subjects.count; i++) {
        struct subject *subject = &ownership->subjects.items[i];
        if (reading->nodes[i] == NO_NODE)
            continue;
        subject->excerpt = (uint32_t)ownership->excerpts.count;
        subject->node = excerpter_add(&excerpter, reading->nodes[i]);
    }
    size_t limit = reading->is_last ? NODES_OF_LAST_SNAPSHOT : NODES_OF_EARLIER_SNAPSHOT;
    for (size_t i = 0; i < ownership->subjects.count && excerpt.nodes.count < limit; i++) {
        if (reading->nodes[i] != NO_NODE)
            excerpter_expand(&excerpter, ownership->subjects.items[i].node);
    }
    for (uint32_t i = 0; i < excerpt.nodes.count && excerpt.nodes.count < limit; i++)
        excerpter_expand(&excerpter, i);
    excerpter_close(&excerpter);
    outline_close(&outline);
    return excerpt;
}

// Only an object's events tell which line made each link to it, and they may rule some links out.
// So a trial excerpt shows whose events to read, and the real one is taken afterwards.
static void read_events_of_excerpt(const struct reading *reading) {
    struct excerpt trial = take_excerpt(reading);
    uint32_t *wanted = xcalloc(trial.nodes.count + 1, sizeof *wanted);
    for (size_t i = 0; i < trial.nodes.count; i++)
        wanted[i] = trial.nodes.items[i].vertex.node;
    graph_decide(reading->graph, wanted, trial.nodes.count);
    free(wanted);
    excerpt_release(&trial);
}

static void read_snapshot(struct ownership_view *ownership, struct analyzer *analyzer, uint32_t id,
                          bool is_last) {
    struct reading reading = {
        .ownership = ownership,
        .graph = graph_read(analyzer, id),
        .is_last = is_last,
        .nodes = xcalloc(ownership->subjects.count + 1, sizeof *reading.nodes),
    };
    if (find_subjects(&reading) || is_last) {
        graph_decide(reading.graph, NULL, 0);
        read_events_of_excerpt(&reading);
        struct excerpt excerpt = take_excerpt(&reading);
        ARRAY_PUSH(&ownership->excerpts, excerpt);
    }
    free(reading.nodes);
    graph_release(reading.graph);
}

static bool needs_earlier_snapshot(const struct ownership_view *ownership) {
    for (size_t i = 0; i < ownership->subjects.count; i++) {
        if (may_be_of_earlier_snapshot(&ownership->subjects.items[i]))
            return true;
    }
    return false;
}

void ownership_read(struct ownership_view *ownership, struct analyzer *analyzer) {
    const struct trace *trace = symbols_trace(analyzer_symbols(analyzer));
    uint32_t last = snapshot_last(trace);
    size_t read = 0;
    for (uint32_t id = 1; id < last && read < MOST_EARLIER_SNAPSHOTS; id++) {
        const struct trace_snapshot *snapshot = trace_snapshot(trace, id);
        if (snapshot->is_whole && snapshot->flags & TRACE_SNAPSHOT_HAS_EXPECTED &&
            needs_earlier_snapshot(ownership)) {
            read_snapshot(ownership, analyzer, id, false);
            read++;
        }
    }
    if (last)
        read_snapshot(ownership, analyzer, last, true);
}

void ownership_release(struct ownership_view *ownership) {
    for (size_t i = 0; i < ownership->excerpts.count; i++)
        excerpt_release(&ownership->excerpts.items[i]);
    free(ownership->excerpts.items);
    free(ownership->subjects.items);
    arena_release(&ownership->arena);
}
