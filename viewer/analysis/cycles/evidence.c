#include "viewer/analysis/cycles/evidence.h"

#include "viewer/support/search.h"

// Each batch of biographies takes a pass over the trace.
enum { MOST_BATCHES = 4 };
enum { MOST_TWINS = 16 };

enum support {
    SUPPORT_NONE,
    SUPPORT_POSSIBLE, // enough to name the retain of an edge that is certain anyway
    SUPPORT_NEARBY,   // the function that made the holder took the reference, and kept it
    SUPPORT_BY_HOLDER,
    SUPPORT_EXACT,
};

struct question {
    const struct checker *checker;
    const struct edge *edge;
    const struct node *holder;
    const struct node *target;
    const struct biography *biography;
};

// In an instance method of the holder's class, or in what returned the object to one.
static bool is_by_holders_method(const struct question *question, const struct claim *claim) {
    const struct trace *trace = question->checker->trace;
    uint32_t holder_class = question->holder->class_id;
    const struct origin *origin = claim->deed.origin;
    if (origin->agent && classes_related(trace, origin->agent_class, holder_class))
        return true;
    if (!claim_is_programs(trace, question->target->class_id, claim))
        return false;
    // A global may be what holds it, and only a setter is sure to have kept it for the holder.
    if (question->target->flags & TRACE_HOLDER_IN_GLOBAL && !claim->holder->naming.is_setter)
        return false;
    for (const struct activation *at = claim->holder; at; at = at->caller) {
        if (at->naming.is_instance_method && classes_related(trace, at->class_id, holder_class))
            return true;
        if (at->naming.family == FAMILY_NONE || at->naming.family == FAMILY_INIT)
            break;
    }
    return false;
}

// A setter that is named for an ivar of the holder fills that ivar, and no other.
static bool is_by_setter(const struct question *question, const struct claim *claim,
                         bool *is_for_edge) {
    const struct trace *trace = question->checker->trace;
    const struct origin *origin = claim->deed.origin;
    struct naming setter =
        origin->agent ? naming_of(origin->agent->function) : origin->activation->naming;
    uint32_t setters_class = origin->agent ? origin->agent_class : origin->activation->class_id;
    if (!setter.property || !classes_related(trace, setters_class, question->holder->class_id))
        return false;
    for (uint32_t id = question->holder->class_id; id; id = trace_class(trace, id)->superclass) {
        const struct trace_class *class = trace_class(trace, id);
        for (size_t i = 0; i < class->ivar_count; i++) {
            if (naming_sets_ivar(&setter, class->ivars[i].name)) {
                *is_for_edge = class->ivars[i].offset == question->edge->place;
                return true;
            }
        }
    }
    return false;
}

// A function that retains an object which it already owns means to give that reference away.
static bool was_retained_again(const struct question *question, const struct claim *claim) {
    const struct ledger *ledger = &question->biography->ledger;
    for (size_t i = 0; i < ledger->doubts.count; i++) {
        const struct claim *paired = &ledger->doubts.items[i].claim;
        if (paired->deed.kind == TRACE_RETAIN && paired->holder == claim->holder &&
            !paired->deed.variable.address && paired->deed.event > question->holder->born)
            return true;
    }
    return false;
}

// A plain assignment to a public ivar makes no event, and an optimised setter may leave no frame.
static bool is_kept_nearby(const struct question *question, const struct claim *claim) {
    const struct checker *checker = question->checker;
    if (question->target->flags & TRACE_HOLDER_IN_GLOBAL ||
        !claim_is_programs(checker->trace, question->target->class_id, claim))
        return false;
    if (origin_of(checker->origins, question->holder->birth_stack)->activation != claim->holder)
        return false;
    return claim->deed.kind == TRACE_RETAIN ? claim->deed.event > question->holder->born
                                            : was_retained_again(question, claim);
}

static enum support support_of(const struct question *question, const struct claim *claim) {
    const struct deed *deed = &claim->deed;
    const struct edge *edge = question->edge;
    const struct node *holder = question->holder;
    if (deed->kind == TRACE_AUTORELEASE)
        return SUPPORT_NONE;
    if (edge->kind == TRACE_REFERENCE_ASSOCIATION
            ? deed->host.address == holder->address
            : deed->variable.address == holder->address + edge->place)
        return SUPPORT_EXACT;
    if (deed_is_for_storage(deed) && !claim->is_blurred)
        return SUPPORT_NONE;

    bool is_in_time = claim_last_event(claim) > holder->born;
    if (edge->kind == TRACE_REFERENCE_CAPTURE && deed->is_capture && is_in_time)
        return SUPPORT_BY_HOLDER;
    if (edge->kind == TRACE_REFERENCE_CAPTURE)
        return edge->is_certain ? SUPPORT_POSSIBLE : SUPPORT_NONE;
    bool is_for_edge;
    if (edge->kind == TRACE_REFERENCE_IVAR && is_in_time &&
        is_by_setter(question, claim, &is_for_edge))
        return is_for_edge ? SUPPORT_EXACT : SUPPORT_NONE;
    if (is_in_time && !deed->is_capture && is_by_holders_method(question, claim))
        return SUPPORT_BY_HOLDER;
    bool is_by_lost_setter = is_in_time && deed->origin->sets_property && !deed->origin->agent &&
                             checker_owns_class(question->checker, holder->class_id);
    if (is_by_lost_setter || is_kept_nearby(question, claim))
        return SUPPORT_NEARBY;
    return edge->is_certain ? SUPPORT_POSSIBLE : SUPPORT_NONE;
}

struct evidence {
    struct claim *claim;
    enum support support;
};

// `is_shared` lets a claim that other edges have used up count again.
static struct evidence best_evidence(const struct checker *checker, const struct graph *graph,
                                     const struct edge *edge, const struct biography *target,
                                     bool is_shared) {
    struct question question = {checker, edge, &graph->nodes.items[edge->from],
                                &graph->nodes.items[edge->to], target};
    struct evidence best = {0};
    for (size_t i = target->ledger.claims.count; i > 0; i--) {
        struct claim *claim = &target->ledger.claims.items[i - 1];
        enum support support =
            claim->count || is_shared ? support_of(&question, claim) : SUPPORT_NONE;
        if (support > best.support)
            best = (struct evidence){claim, support};
    }
    return best;
}

const struct claim *evidence_for(const struct checker *checker, const struct graph *graph,
                                 const struct edge *edge, const struct biography *target) {
    return best_evidence(checker, graph, edge, target, false).claim;
}

// An uncertain edge owns nothing if the certain ones account for its target's whole count.
static void drop_surplus(struct graph *graph) {
    uint32_t *certain = xcalloc(graph->nodes.count, sizeof *certain);
    struct edge *edges = graph->edges.items;
    for (size_t i = 0; i < graph->edges.count; i++)
        certain[edges[i].to] += edges[i].is_certain && !edges[i].is_dropped;
    for (size_t i = 0; i < graph->edges.count; i++) {
        if (!edges[i].is_certain && certain[edges[i].to] >= graph->nodes.items[edges[i].to].count)
            edges[i].is_dropped = true;
    }
    free(certain);
}

// A node with more references than its cycles can give it is held from outside. Without it there
// may still be smaller cycles among the rest.
static void drop_held(struct graph *graph) {
    uint32_t *inside = xcalloc(graph->nodes.count, sizeof *inside);
    struct edge *edges = graph->edges.items;
    for (size_t i = 0; i < graph->edges.count; i++)
        inside[edges[i].to] += edge_is_in_cycle(graph, &edges[i]);
    for (size_t i = 0; i < graph->edges.count; i++) {
        if (!edges[i].is_certain && inside[edges[i].to] < graph->nodes.items[edges[i].to].count)
            edges[i].is_dropped = true;
    }
    free(inside);
}

// Leaves the uncertain edges to each node that one of them may close a cycle at. A cycle of a
// library's own objects, through its own ivars, is the library's business.
static void drop_irrelevant(const struct checker *checker, struct graph *graph) {
    const struct node *nodes = graph->nodes.items;
    struct edge *edges = graph->edges.items;
    bool *has_own = xcalloc(graph->nodes.count, sizeof *has_own);
    bool *is_relevant = xcalloc(graph->nodes.count, sizeof *is_relevant);
    for (size_t i = 0; i < graph->nodes.count; i++) {
        if (nodes[i].component != NO_NODE &&
            (nodes[i].block_frame || checker_owns_class(checker, nodes[i].class_id)))
            has_own[nodes[i].component] = true;
    }
    for (size_t i = 0; i < graph->edges.count; i++) {
        const struct node *target = &nodes[edges[i].to];
        if (!edges[i].is_certain && edge_is_in_cycle(graph, &edges[i]) && target->id &&
            has_own[target->component])
            is_relevant[edges[i].to] = true;
    }
    for (size_t i = 0; i < graph->edges.count; i++)
        edges[i].is_dropped |= !edges[i].is_certain && !is_relevant[edges[i].to];
    free(is_relevant);
    free(has_own);
}

struct pending {
    uint64_t target; // its id
    struct edge *edge;
    bool is_exact;
};

// It does not matter which of one holder's ivars owns the target.
static bool has_kept_twin(const struct pending *pending, size_t index) {
    for (size_t i = index; i > 0 && index - i < MOST_TWINS; i--) {
        if (pending[i - 1].edge->from == pending[index].edge->from &&
            !pending[i - 1].edge->is_dropped)
            return true;
    }
    return false;
}

// Each claim bears out one edge. If two edges vie for one, either may be a mere back pointer, and
// only those that a retain names are kept.
static void decide_target(const struct checker *checker, const struct graph *graph,
                          const struct biography *target, struct pending *pending, size_t count) {
    bool is_contested = false;
    for (size_t i = 0; i < count; i++) {
        struct evidence evidence = best_evidence(checker, graph, pending[i].edge, target, false);
        pending[i].edge->is_dropped = !evidence.claim;
        pending[i].is_exact = evidence.support == SUPPORT_EXACT;
        if (evidence.claim)
            evidence.claim->count--;
        else if (best_evidence(checker, graph, pending[i].edge, target, true).claim)
            is_contested |= !has_kept_twin(pending, i);
    }
    for (size_t i = 0; i < count; i++)
        pending[i].edge->is_dropped |= is_contested && !pending[i].is_exact;
}

// Returns how many edges it has decided.
static size_t decide_batch(struct checker *checker, struct graph *graph, struct pending *pending,
                           size_t count) {
    ARRAY(struct biography) biographies = {0};
    size_t taken = 0;
    for (; taken < count; taken++) {
        if (taken && pending[taken].target == pending[taken - 1].target)
            continue;
        if (biographies.count == BIOGRAPHY_BATCH)
            break;
        ARRAY_PUSH(&biographies,
                   (struct biography){.id = pending[taken].target, .until = graph->event});
    }
    biographies_read(checker->origins, biographies.items, biographies.count);
    size_t next = 0;
    for (size_t i = 0; i < biographies.count; i++) {
        struct biography *target = &biographies.items[i];
        size_t first = next;
        while (next < taken && pending[next].target == target->id)
            next++;
        if (target->is_whole)
            decide_target(checker, graph, target, pending + first, next - first);
        biography_release(target);
    }
    free(biographies.items);
    return taken;
}

void evidence_drop_unowned(struct checker *checker, struct graph *graph) {
    drop_surplus(graph);
    graph_find_components(graph);
    drop_held(graph);
    graph_find_components(graph);
    drop_irrelevant(checker, graph);

    ARRAY(struct pending) pending = {0};
    for (size_t i = 0; i < graph->edges.count; i++) {
        struct edge *edge = &graph->edges.items[i];
        if (!edge->is_certain && !edge->is_dropped) {
            edge->is_dropped = true;
            ARRAY_PUSH(&pending, (struct pending){graph->nodes.items[edge->to].id, edge, false});
        }
    }
    sort_by_key(pending.items, pending.count, sizeof *pending.items);
    size_t decided = 0;
    for (int batch = 0; batch < MOST_BATCHES && decided < pending.count; batch++)
        decided += decide_batch(checker, graph, pending.items + decided, pending.count - decided);
    if (decided < pending.count)
        checker_note(checker, "too many objects may be in cycles through captures or manual ivars, "
                              "so only the oldest were looked into");
    free(pending.items);
}
