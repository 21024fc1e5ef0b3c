// Decides which words own one object, from its events.
//
// Pairing has left the object's unreleased references, one for each unit of its count; a pending
// autorelease stands for the pool's. Each word that points to the object is a *candidate* for one
// of them, and references are assigned best match first. Then a candidate
//   - that got one surely owns, unless there is a *tie*: a word of another holder got none, and
//     matches that reference as well. Both then only possibly own. Nothing ties with a word that
//     owns by its kind, or that the event names;
//   - that got none possibly owns if some reference might be its own, and otherwise does not own.
// A possible owner then becomes a likely one if the count has room for it and all its rivals. That
// is how a local variable or a field of a C structure comes to own, with no retain to prove it.
//
// An ivar of a *freed holder*, an object that died while it pointed here, is a candidate too. If it
// gets a reference, its -dealloc forgot a release. A reference that no live word got is the
// evidence for a leak.
#include "viewer/analysis/ownership/match.h"

// An object with more incoming edges than this is left as the counts have it, because matching
// compares each word with every other.
enum { MOST_WORDS = 4096 };

// The `library_depth` of an event in a library's method that the program itself called.
enum { CALLED_BY_PROGRAM = 1 };

// A word that may have one of the object's references: an edge, or an ivar of a freed object.
struct candidate {
    struct word word;
    struct edge *edge; // NULL for a freed holder
    const struct freed_holder *freed;
    struct counted_ref *ref; // that it has been assigned, or NULL
    enum match match;
    bool is_contested; // a word of another holder matches that reference as well
};

// The work on one node. A freed holder is not in the graph, so it gets a node and an edge here, by
// which match.c can score it like any other.
struct matching {
    struct graph *graph;
    uint32_t node;
    struct biography *target;
    ARRAY(struct candidate) candidates;
    struct node freed_nodes[MOST_FREED_HOLDERS];
    struct edge freed_edges[MOST_FREED_HOLDERS];
};

// Whether the edge is from a collection that the object added itself to, and then released itself
// for. Such a collection does not own it.
static bool was_given_back(const struct matching *matching, const struct edge *edge) {
    const struct ledger *ledger = &matching->target->ledger;
    for (size_t i = 0; edge->kind == TRACE_REFERENCE_ELEMENT && i < ledger->given_back.count; i++) {
        if (ledger->given_back.items[i] == edge_holder(matching->graph, edge)->id)
            return true;
    }
    return false;
}

static void list_candidates(struct matching *matching) {
    struct graph *graph = matching->graph;
    for (size_t i = 0; i < graph_incoming_count(graph, matching->node); i++) {
        struct edge *edge = graph_incoming(graph, matching->node, i);
        edge->owns_by_kind &= !was_given_back(matching, edge);
        edge->owns = edge->owns_by_kind ? OWNS_SURELY : OWNS_NOT;
        if (!edge->is_weak)
            ARRAY_PUSH(&matching->candidates,
                       (struct candidate){.word = word_of_edge(graph, edge), .edge = edge});
    }
    for (size_t i = 0; i < matching->target->freed_holders.count; i++) {
        const struct freed_holder *freed = &matching->target->freed_holders.items[i];
        const struct object *object = &freed->object;
        matching->freed_nodes[i] = (struct node){.address = object->key.address,
                                                 .id = object->id,
                                                 .born = object->born,
                                                 .class_id = object->class_id,
                                                 .birth_stack = object->birth_stack};
        matching->freed_edges[i] =
            (struct edge){.place = freed->offset, .kind = TRACE_REFERENCE_IVAR};
        struct word word = {.edge = &matching->freed_edges[i],
                            .holder = &matching->freed_nodes[i],
                            .address = object->key.address + freed->offset};
        ARRAY_PUSH(&matching->candidates, (struct candidate){.word = word, .freed = freed});
    }
}

// A freed holder cannot have had a reference that was taken after its death.
static enum match match_for(const struct matching *matching, const struct candidate *candidate,
                            const struct counted_ref *ref) {
    if (candidate->freed && ref->operation.event > candidate->freed->freeing.event)
        return MATCH_NONE;
    return match_of(matching->graph, &candidate->word, matching->target, ref);
}

static bool owns_by_kind(const struct candidate *candidate) {
    return candidate->edge && candidate->edge->owns_by_kind;
}

// Assigns a reference to each candidate that has none, and that matches one at least as well as
// `wanted`. It takes either the candidates that own by their kind, or the others, each of which
// uses up one of `room`. Of equal references a word gets the newest, since a store replaces what
// the word held before. A ledger's entry stands for `count` alike references, which are taken one
// by one.
static void assign_refs(struct matching *matching, enum match wanted, bool by_kind,
                        uint32_t *room) {
    struct ledger *ledger = &matching->target->ledger;
    for (size_t i = 0; i < matching->candidates.count && (by_kind || *room); i++) {
        struct candidate *candidate = &matching->candidates.items[i];
        for (size_t j = ledger->refs.count;
             j-- > 0 && !candidate->ref && owns_by_kind(candidate) == by_kind;) {
            struct counted_ref *ref = &ledger->refs.items[j];
            if (!ref->count || match_for(matching, candidate, ref) < wanted)
                continue;
            ref->count--;
            *room -= !by_kind;
            candidate->ref = ref;
            candidate->match = wanted;
        }
    }
}

// Whether `loser`, which got no reference, may be the true owner of the one that `winner` got. It
// may if they tie, which sets `is_tied`. If it matches worse, it may only when the winner's match
// is not exact, and it is itself a variable of a root or of the program's own object that is not
// known to be unretained. Two words of one holder are no rivals, since it does not matter which
// owns.
static bool may_have_instead(const struct matching *matching, const struct candidate *loser,
                             const struct candidate *winner, bool *is_tied) {
    if (!winner->ref || owns_by_kind(winner) || winner->word.holder == loser->word.holder)
        return false;
    enum match match = match_for(matching, loser, winner->ref);
    // A setter matches its ivar exactly in every instance, so those can tie. An event that names a
    // variable or a collection cannot.
    bool names_word =
        winner->ref->operation.variable.address || winner->ref->operation.collection.id;
    *is_tied = match >= winner->match && !(winner->match == MATCH_EXACT && names_word);
    if (*is_tied || match == MATCH_NONE || winner->match == MATCH_EXACT || !loser->edge)
        return *is_tied;
    const struct node *holder = loser->word.holder;
    if (edge_is_of_unretained_ivar(matching->graph, loser->edge) ||
        edge_may_be_stale(matching->graph, loser->edge))
        return false;
    return holder && (holder->kind == NODE_ROOTS || graph_is_programs(matching->graph, holder));
}

// Whether a word that got no reference may own all the same: by one that is left over, or by one
// that another word got. Marks the winners that it ties with as contested.
static bool may_have_any(struct matching *matching, const struct candidate *loser, uint32_t room) {
    const struct ledger *ledger = &matching->target->ledger;
    bool may_have = room && ledger->unlisted;
    for (size_t i = 0; room && !may_have && i < ledger->refs.count; i++)
        may_have = ledger->refs.items[i].count &&
                   match_for(matching, loser, &ledger->refs.items[i]) != MATCH_NONE;
    for (size_t i = 0; i < matching->candidates.count; i++) {
        struct candidate *winner = &matching->candidates.items[i];
        bool is_tied = false;
        may_have |= may_have_instead(matching, loser, winner, &is_tied);
        winner->is_contested |= is_tied;
    }
    return may_have;
}

// Returns the value for an edge's `retain`.
static uint32_t keep_retain(struct graph *graph, const struct counted_ref *ref) {
    ARRAY_PUSH(&graph->retains, *ref);
    return (uint32_t)graph->retains.count;
}

// The newest reference left that the program's own code took, or else the newest of a library's.
// The program forgets a release far more often than a library does.
static const struct counted_ref *likeliest_unaccounted(const struct matching *matching) {
    const struct ledger *ledger = &matching->target->ledger;
    const struct counted_ref *best = NULL;
    for (size_t i = 0; i < ledger->refs.count; i++) {
        const struct counted_ref *ref = &ledger->refs.items[i];
        if (ref->count && (!best || ref_is_programs(ledger->trace, ledger->class_id, ref) ||
                           !ref_is_programs(ledger->trace, ledger->class_id, best)))
            best = ref;
    }
    return best;
}

static const struct stack_info *newest_uncertain_retain(const struct ledger *ledger) {
    const struct counted_ref *newest = NULL;
    for (size_t i = 0; i < ledger->uncertain.count; i++) {
        const struct counted_ref *ref = &ledger->uncertain.items[i].ref;
        if (ref->operation.kind != TRACE_AUTORELEASE &&
            ref_is_programs(ledger->trace, ledger->class_id, ref) &&
            (!newest || ref->operation.event > newest->operation.event))
            newest = ref;
    }
    return newest ? newest->operation.stack_info : NULL;
}

// Gives a retain that is left over to each likely owner that it may fit. This proves nothing, and
// only gives `why` a line to show.
static void suggest_retains(struct matching *matching) {
    struct ledger *ledger = &matching->target->ledger;
    for (size_t i = 0; i < matching->candidates.count; i++) {
        struct candidate *candidate = &matching->candidates.items[i];
        if (!candidate->edge || candidate->edge->retain || candidate->edge->owns != OWNS_LIKELY)
            continue;
        for (size_t j = 0; j < ledger->refs.count && !candidate->edge->retain; j++) {
            struct counted_ref *ref = &ledger->refs.items[j];
            if (ref->count && match_for(matching, candidate, ref) != MATCH_NONE) {
                ref->count--;
                candidate->edge->retain = keep_retain(matching->graph, ref);
            }
        }
    }
}

// Writes the outcome to the edges and to the node's evidence.
static void record_matches(struct matching *matching, uint32_t room, struct evidence *evidence) {
    struct candidate *candidates = matching->candidates.items;
    for (size_t i = 0; i < matching->candidates.count; i++) {
        struct candidate *loser = &candidates[i];
        if (!loser->ref && !owns_by_kind(loser) && may_have_any(matching, loser, room) &&
            loser->edge)
            loser->edge->owns = OWNS_POSSIBLY;
    }
    const struct counted_ref *unaccounted = room ? likeliest_unaccounted(matching) : NULL;
    if (unaccounted)
        evidence->retain = *unaccounted;
    evidence->uncertain_retain = newest_uncertain_retain(&matching->target->ledger);
    for (size_t i = 0; i < matching->candidates.count; i++) {
        const struct candidate *winner = &candidates[i];
        if (winner->ref && winner->edge) {
            winner->edge->owns = winner->is_contested ? OWNS_POSSIBLY : OWNS_SURELY;
            winner->edge->retain = keep_retain(matching->graph, winner->ref);
        } else if (winner->ref) {
            evidence->retain = *winner->ref;
            evidence->freed_holder = *winner->freed;
        }
    }
}

// A reason why an unaccounted reference is no leak. It may be the runtime's, or be in a register of
// a running thread, which a snapshot cannot read.
static enum anchor anchor_of(const struct graph *graph, const struct ledger *ledger) {
    for (const struct counted_ref *ref = ledger->refs.items;
         ref < ledger->refs.items + ledger->refs.count; ref++) {
        uint32_t thread = ref->operation.thread;
        if (!ref->count || ref->operation.kind == TRACE_AUTORELEASE)
            continue;
        if (ref_is_methods(ref))
            return ANCHOR_RUNTIME;
        if (thread != graph->snapshot->thread && graph->last_stacks[thread] &&
            ref_is_on_stack(graph, ref, graph->last_stacks[thread]))
            return ANCHOR_THREAD;
    }
    return ANCHOR_NONE;
}

void graph_match_retains(struct graph *graph, uint32_t index, struct biography *target) {
    struct node *node = &graph->nodes.items[index];
    struct evidence evidence = {.birth = target->birth,
                                .expected_freed = target->expected_freed,
                                .was_last_used_by_library =
                                    target->latest &&
                                    target->latest->library_depth > CALLED_BY_PROGRAM};
    ARRAY_PUSH(&graph->evidence, evidence);
    node->evidence = (uint32_t)graph->evidence.count;
    // Without all its events the ledger is incomplete, so the edges stay as the counts have them.
    if (!target->is_whole || target->object.count != node->count ||
        graph_incoming_count(graph, index) > MOST_WORDS)
        return;

    struct matching matching = {.graph = graph, .node = index, .target = target};
    list_candidates(&matching);
    uint32_t room = graph_spare_count(graph, index);
    for (enum match match = MATCH_EXACT; match >= MATCH_POSSIBLE; match--) {
        assign_refs(&matching, match, true, &room);
        // A merely possible match is no proof, except for a word that owns in any case.
        if (match > MATCH_POSSIBLE)
            assign_refs(&matching, match, false, &room);
    }
    record_matches(&matching, room, &graph->evidence.items[node->evidence - 1]);
    if (room && !node->anchor)
        node->anchor = anchor_of(graph, &target->ledger);
    graph_find_likely(graph, index);
    suggest_retains(&matching);
    free(matching.candidates.items);
}

struct operation birth_of_node(const struct graph *graph, const struct node *node) {
    const struct evidence *evidence = node_evidence(graph, node);
    if (evidence && evidence->birth.kind)
        return evidence->birth;
    struct operation birth = operation_of_stack(
        graph->analyzer, node->birth_stack ? TRACE_ALLOC : 0, node->birth_stack, 0);
    birth.event = node->born;
    return birth;
}
