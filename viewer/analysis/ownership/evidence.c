// Gives an object's unpaired retains to the words that point to it.
#include "viewer/analysis/ownership/match.h"

#include "viewer/support/search.h"

#include <string.h>

enum {
    // Reading an object's events takes some kilobytes. Past this many, each kind of object is
    // sampled.
    MOST_READ_AT_ONCE = 1 << 16,
    SMALLEST_SAMPLE = 2,
    // Words in the holders beyond these are left as the counts have them.
    MOST_WORDS = 4096,
    THREAD_REGISTERS = 16,
};

// A word that may have one of the object's references: an edge, or an ivar of a freed object.
struct candidate {
    struct word word;
    struct edge *edge; // NULL for a freed holder
    const struct freed_holder *freed;
    struct counted_ref *ref; // that it has been given, or NULL
    enum match match;
    bool is_contested; // another holder has as good a right to that claim
};

struct matching {
    struct graph *graph;
    uint32_t node;
    struct biography *target;
    ARRAY(struct candidate) candidates;
    struct node freed_nodes[MOST_FREED_HOLDERS];
    struct edge freed_edges[MOST_FREED_HOLDERS];
};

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
        edge->is_certain &= !was_given_back(matching, edge);
        edge->owns = edge->is_certain ? OWNS_SURELY : OWNS_NOT;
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

static enum match match_for(const struct matching *matching, const struct candidate *candidate,
                            const struct counted_ref *ref) {
    if (candidate->freed && ref->operation.event > candidate->freed->freeing.event)
        return MATCH_NONE;
    return match_of(matching->graph, &candidate->word, matching->target, ref);
}

static bool is_certain(const struct candidate *candidate) {
    return candidate->edge && candidate->edge->is_certain;
}

// Of equal claims a word gets the newest, since a store replaces what the word held before.
static void assign_refs(struct matching *matching, enum match wanted, bool to_certain,
                        uint32_t *room) {
    struct ledger *ledger = &matching->target->ledger;
    for (size_t i = 0; i < matching->candidates.count && (to_certain || *room); i++) {
        struct candidate *candidate = &matching->candidates.items[i];
        for (size_t j = ledger->refs.count;
             j-- > 0 && !candidate->ref && is_certain(candidate) == to_certain;) {
            struct counted_ref *ref = &ledger->refs.items[j];
            if (!ref->count || match_for(matching, candidate, ref) < wanted)
                continue;
            ref->count--;
            *room -= !to_certain;
            candidate->ref = ref;
            candidate->match = wanted;
        }
    }
}

// Whether a word that got no claim may all the same have the one that `winner` got. If the two have
// one holder it does not matter which. Words that seldom own, and those of libraries, give way to
// one that the holder's own code accounts for.
static bool may_have_instead(const struct matching *matching, const struct candidate *loser,
                             const struct candidate *winner, bool *is_tied) {
    if (!winner->ref || is_certain(winner) || winner->word.holder == loser->word.holder)
        return false;
    enum match match = match_for(matching, loser, winner->ref);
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
        winner->is_contested |= is_tied && (loser->edge || !winner->freed);
    }
    return may_have;
}

static uint32_t keep_retain(struct graph *graph, const struct counted_ref *ref) {
    ARRAY_PUSH(&graph->retains, *ref);
    return (uint32_t)graph->retains.count;
}

// The program's own code forgets a release far more often than a library does.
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

// A word with no proof may still have been given one of the retains that are left, and if only one
// can be that, it is worth showing.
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

static void record_matches(struct matching *matching, uint32_t room, struct evidence *evidence) {
    struct candidate *candidates = matching->candidates.items;
    for (size_t i = 0; i < matching->candidates.count; i++) {
        struct candidate *loser = &candidates[i];
        if (!loser->ref && !is_certain(loser) && may_have_any(matching, loser, room) && loser->edge)
            loser->edge->owns = OWNS_POSSIBLY;
    }
    const struct counted_ref *unaccounted = room ? likeliest_unaccounted(matching) : NULL;
    if (unaccounted)
        evidence->retain = *unaccounted;
    evidence->unaccounted = room;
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
        evidence->unaccounted += winner->ref && (winner->freed || winner->is_contested);
    }
}

// A register of a thread that is not stopped cannot be read.
static enum anchor anchor_of(const struct graph *graph, const struct ledger *ledger) {
    for (const struct counted_ref *ref = ledger->refs.items;
         ref < ledger->refs.items + ledger->refs.count; ref++) {
        uint32_t thread = ref->operation.thread;
        if (!ref->count || ref->operation.kind == TRACE_AUTORELEASE)
            continue;
        if (ref->operation.stack_info->makes_method)
            return ANCHOR_RUNTIME;
        if (thread != graph->snapshot->thread && graph->last_stacks[thread] &&
            ref_is_on_stack(graph, ref, graph->last_stacks[thread]))
            return ANCHOR_THREAD;
    }
    return ANCHOR_NONE;
}

static void match_node(struct graph *graph, uint32_t index, struct biography *target) {
    struct node *node = &graph->nodes.items[index];
    struct evidence evidence = {.birth = target->birth,
                                .unaccounted = graph_spare_count(graph, index),
                                .expected_freed = target->expected_freed,
                                .was_last_used_by_library =
                                    target->latest && target->latest->library_depth > 1};
    ARRAY_PUSH(&graph->evidence, evidence);
    node->evidence = (uint32_t)graph->evidence.count;
    if (!target->is_whole || target->object.count != node->count ||
        graph_incoming_count(graph, index) > MOST_WORDS)
        return;

    struct matching matching = {.graph = graph, .node = index, .target = target};
    list_candidates(&matching);
    uint32_t room = graph_spare_count(graph, index);
    for (enum match match = MATCH_EXACT; match >= MATCH_POSSIBLE; match--) {
        assign_refs(&matching, match, true, &room);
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

// Whether its events could change what holds it.
static bool is_undecided(const struct graph *graph, uint32_t node) {
    bool is_element = false;
    bool has_other = false;
    for (size_t i = 0; i < graph_incoming_count(graph, node); i++) {
        const struct edge *edge = graph_incoming(graph, node, i);
        is_element |= edge->kind == TRACE_REFERENCE_ELEMENT;
        has_other |= !edge->is_certain && !edge->is_weak && !edge_may_be_stale(graph, edge);
    }
    return graph_spare_count(graph, node) || (is_element && has_other);
}

typedef ARRAY(uint32_t) node_list;

struct sample {
    struct table_key kind;
    uint32_t taken;
};

static uint64_t kind_of(const struct node *node) {
    return table_mix(table_mix(0, node->class_id), node->birth_stack);
}

// Keeps an equal share of each kind.
static void take_sample(const struct graph *graph, node_list *list) {
    struct table kinds;
    table_init(&kinds, sizeof(struct sample));
    for (size_t i = 0; i < list->count; i++)
        table_find_or_insert(&kinds, kind_of(&graph->nodes.items[list->items[i]]));
    uint32_t share = MOST_READ_AT_ONCE / kinds.count;
    size_t kept = 0;
    for (size_t i = 0; i < list->count; i++) {
        struct sample *sample = table_find(&kinds, kind_of(&graph->nodes.items[list->items[i]]));
        if (sample->taken++ < (share > SMALLEST_SAMPLE ? share : SMALLEST_SAMPLE))
            list->items[kept++] = list->items[i];
    }
    list->count = kept;
    table_release(&kinds);
}

// A thread that leaks an object for each request still seems to be in the function that made them
// all. Its registers can have only the newest few.
static void limit_thread_anchors(struct graph *graph) {
    struct anchored {
        uint64_t id;
        struct node *node;
    };
    ARRAY(struct anchored) anchored = {0};
    for (struct node *node = graph->nodes.items; node < graph->nodes.items + graph->nodes.count;
         node++) {
        if (node->anchor == ANCHOR_THREAD)
            ARRAY_PUSH(&anchored, (struct anchored){node->id, node});
    }
    sort_by_key(anchored.items, anchored.count, sizeof *anchored.items);
    struct table kinds;
    table_init(&kinds, sizeof(struct sample));
    for (size_t i = anchored.count; i-- > 0;) {
        struct node *node = anchored.items[i].node;
        uint32_t thread = node_evidence(graph, node)->retain.operation.thread;
        struct sample *sample = table_find_or_insert(&kinds, table_mix(kind_of(node), thread));
        if (sample->taken++ >= THREAD_REGISTERS)
            node->anchor = ANCHOR_NONE;
    }
    table_release(&kinds);
    free(anchored.items);
}

static bool can_be_read(const struct node *node) {
    return node->kind == NODE_OBJECT && node->id && !node->evidence;
}

// An object that is surely reached needs no more proof, whatever else points to it.
static node_list list_undecided(struct graph *graph) {
    graph_find_paths(graph, OWNS_LIKELY);
    node_list list = {0};
    for (uint32_t i = 0; i < graph->nodes.count; i++) {
        const struct node *node = &graph->nodes.items[i];
        if (!node->is_reached && node->is_whole && can_be_read(node) && is_undecided(graph, i))
            ARRAY_PUSH(&list, i);
    }
    if (list.count > MOST_READ_AT_ONCE)
        take_sample(graph, &list);
    return list;
}

void graph_decide(struct graph *graph, const uint32_t *wanted, size_t wanted_count) {
    node_list list = graph->is_decided ? (node_list){0} : list_undecided(graph);
    for (size_t i = 0; i < wanted_count; i++) {
        if (can_be_read(&graph->nodes.items[wanted[i]]))
            ARRAY_PUSH(&list, wanted[i]);
    }
    if (graph->is_decided && !list.count)
        return;
    struct biography *biographies = xcalloc(list.count + 1, sizeof *biographies);
    for (size_t i = 0; i < list.count; i++)
        biographies[i] =
            (struct biography){.id = graph->nodes.items[list.items[i]].id, .until = graph->event};
    biographies_read(graph->analyzer, biographies, list.count);
    for (size_t i = 0; i < list.count; i++) {
        if (!graph->nodes.items[list.items[i]].evidence)
            match_node(graph, list.items[i], &biographies[i]);
        biography_release(&biographies[i]);
    }
    free(biographies);
    free(list.items);
    limit_thread_anchors(graph);
    graph->is_decided = true;
    graph_find_paths(graph, OWNS_POSSIBLY);
    graph_find_lost_groups(graph);
}
