// Gives an object's unpaired retains to the words that point to it.
#include "viewer/analysis/ownership/accounts.h"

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
    struct claim *claim; // that it has been given, or NULL
    enum support support;
    bool is_contested; // another holder has as good a right to that claim
};

struct hearing {
    struct graph *graph;
    uint32_t node;
    struct biography *target;
    ARRAY(struct candidate) candidates;
    struct node freed_nodes[MOST_FREED_HOLDERS];
    struct edge freed_edges[MOST_FREED_HOLDERS];
};

static bool was_given_back(const struct hearing *hearing, const struct edge *edge) {
    const struct ledger *ledger = &hearing->target->ledger;
    for (size_t i = 0; edge->kind == TRACE_REFERENCE_ELEMENT && i < ledger->given_back.count; i++) {
        if (ledger->given_back.items[i] == edge_holder(hearing->graph, edge)->id)
            return true;
    }
    return false;
}

static void list_candidates(struct hearing *hearing) {
    struct graph *graph = hearing->graph;
    for (size_t i = 0; i < graph_incoming_count(graph, hearing->node); i++) {
        struct edge *edge = graph_incoming(graph, hearing->node, i);
        edge->is_certain &= !was_given_back(hearing, edge);
        edge->hold = edge->is_certain ? HOLD_OWNS : HOLD_NONE;
        if (!edge->is_weak)
            ARRAY_PUSH(&hearing->candidates,
                       (struct candidate){.word = word_of_edge(graph, edge), .edge = edge});
    }
    for (size_t i = 0; i < hearing->target->freed_holders.count; i++) {
        const struct freed_holder *freed = &hearing->target->freed_holders.items[i];
        const struct object *object = &freed->object;
        hearing->freed_nodes[i] = (struct node){.address = object->key.address,
                                                .id = object->id,
                                                .born = object->born,
                                                .class_id = object->class_id,
                                                .birth_stack = object->birth_stack};
        hearing->freed_edges[i] =
            (struct edge){.place = freed->offset, .kind = TRACE_REFERENCE_IVAR};
        struct word word = {.edge = &hearing->freed_edges[i],
                            .holder = &hearing->freed_nodes[i],
                            .address = object->key.address + freed->offset};
        ARRAY_PUSH(&hearing->candidates, (struct candidate){.word = word, .freed = freed});
    }
}

static enum support support_for(const struct hearing *hearing, const struct candidate *candidate,
                                const struct claim *claim) {
    if (candidate->freed && claim->deed.event > candidate->freed->freeing.event)
        return SUPPORT_NONE;
    return support_of(hearing->graph, &candidate->word, hearing->target, claim);
}

static bool is_certain(const struct candidate *candidate) {
    return candidate->edge && candidate->edge->is_certain;
}

// Of equal claims a word gets the newest, since a store replaces what the word held before.
static void give_claims(struct hearing *hearing, enum support wanted, bool to_certain,
                        uint32_t *room) {
    struct ledger *ledger = &hearing->target->ledger;
    for (size_t i = 0; i < hearing->candidates.count && (to_certain || *room); i++) {
        struct candidate *candidate = &hearing->candidates.items[i];
        for (size_t j = ledger->claims.count;
             j-- > 0 && !candidate->claim && is_certain(candidate) == to_certain;) {
            struct claim *claim = &ledger->claims.items[j];
            if (!claim->count || support_for(hearing, candidate, claim) < wanted)
                continue;
            claim->count--;
            *room -= !to_certain;
            candidate->claim = claim;
            candidate->support = wanted;
        }
    }
}

// Whether a word that got no claim may all the same have the one that `winner` got. If the two have
// one holder it does not matter which. Words that seldom own, and those of libraries, give way to
// one that the holder's own code accounts for.
static bool may_have_instead(const struct hearing *hearing, const struct candidate *loser,
                             const struct candidate *winner, bool *is_rival) {
    if (!winner->claim || is_certain(winner) || winner->word.holder == loser->word.holder)
        return false;
    enum support support = support_for(hearing, loser, winner->claim);
    bool names_word = winner->claim->deed.variable.address || winner->claim->deed.collection.id;
    *is_rival = support >= winner->support && !(winner->support == SUPPORT_EXACT && names_word);
    if (*is_rival || support == SUPPORT_NONE || winner->support == SUPPORT_EXACT || !loser->edge)
        return *is_rival;
    const struct node *holder = loser->word.holder;
    if (edge_is_of_unretained_ivar(hearing->graph, loser->edge) ||
        edge_may_be_stale(hearing->graph, loser->edge))
        return false;
    return holder && (holder->kind == NODE_ROOTS || graph_is_programs(hearing->graph, holder));
}

static bool may_have_any(struct hearing *hearing, const struct candidate *loser, uint32_t room) {
    const struct ledger *ledger = &hearing->target->ledger;
    bool may_have = room && ledger->unlisted;
    for (size_t i = 0; room && !may_have && i < ledger->claims.count; i++)
        may_have = ledger->claims.items[i].count &&
                   support_for(hearing, loser, &ledger->claims.items[i]) != SUPPORT_NONE;
    for (size_t i = 0; i < hearing->candidates.count; i++) {
        struct candidate *winner = &hearing->candidates.items[i];
        bool is_rival = false;
        may_have |= may_have_instead(hearing, loser, winner, &is_rival);
        winner->is_contested |= is_rival && (loser->edge || !winner->freed);
    }
    return may_have;
}

static uint32_t keep_retain(struct graph *graph, const struct claim *claim) {
    ARRAY_PUSH(&graph->retains, *claim);
    return (uint32_t)graph->retains.count;
}

// The program's own code forgets a release far more often than a library does.
static const struct claim *likeliest_unaccounted(const struct hearing *hearing) {
    const struct ledger *ledger = &hearing->target->ledger;
    const struct claim *best = NULL;
    for (size_t i = 0; i < ledger->claims.count; i++) {
        const struct claim *claim = &ledger->claims.items[i];
        if (claim->count && (!best || claim_is_programs(ledger->trace, ledger->class_id, claim) ||
                             !claim_is_programs(ledger->trace, ledger->class_id, best)))
            best = claim;
    }
    return best;
}

static const struct origin *newest_doubtful_retain(const struct ledger *ledger) {
    const struct claim *newest = NULL;
    for (size_t i = 0; i < ledger->doubts.count; i++) {
        const struct claim *claim = &ledger->doubts.items[i].claim;
        if (claim->deed.kind != TRACE_AUTORELEASE &&
            claim_is_programs(ledger->trace, ledger->class_id, claim) &&
            (!newest || claim->deed.event > newest->deed.event))
            newest = claim;
    }
    return newest ? newest->deed.origin : NULL;
}

// A word with no proof may still have been given one of the retains that are left, and if only one
// can be that, it is worth showing.
static void suggest_retains(struct hearing *hearing) {
    struct ledger *ledger = &hearing->target->ledger;
    for (size_t i = 0; i < hearing->candidates.count; i++) {
        struct candidate *candidate = &hearing->candidates.items[i];
        if (!candidate->edge || candidate->edge->retain || candidate->edge->hold != HOLD_LIKELY)
            continue;
        for (size_t j = 0; j < ledger->claims.count && !candidate->edge->retain; j++) {
            struct claim *claim = &ledger->claims.items[j];
            if (claim->count && support_for(hearing, candidate, claim) != SUPPORT_NONE) {
                claim->count--;
                candidate->edge->retain = keep_retain(hearing->graph, claim);
            }
        }
    }
}

static void rule_on_candidates(struct hearing *hearing, uint32_t room, struct evidence *evidence) {
    struct candidate *candidates = hearing->candidates.items;
    for (size_t i = 0; i < hearing->candidates.count; i++) {
        struct candidate *loser = &candidates[i];
        if (!loser->claim && !is_certain(loser) && may_have_any(hearing, loser, room) &&
            loser->edge)
            loser->edge->hold = HOLD_POSSIBLE;
    }
    const struct claim *unaccounted = room ? likeliest_unaccounted(hearing) : NULL;
    if (unaccounted)
        evidence->retain = *unaccounted;
    evidence->unaccounted = room;
    evidence->rival = newest_doubtful_retain(&hearing->target->ledger);
    for (size_t i = 0; i < hearing->candidates.count; i++) {
        const struct candidate *winner = &candidates[i];
        if (winner->claim && winner->edge) {
            winner->edge->hold = winner->is_contested ? HOLD_POSSIBLE : HOLD_OWNS;
            winner->edge->retain = keep_retain(hearing->graph, winner->claim);
        } else if (winner->claim) {
            evidence->retain = *winner->claim;
            evidence->forgot = *winner->freed;
        }
        evidence->unaccounted += winner->claim && (winner->freed || winner->is_contested);
    }
}

// A register of a thread that is not stopped cannot be read.
static enum anchor anchor_of(const struct graph *graph, const struct ledger *ledger) {
    for (const struct claim *claim = ledger->claims.items;
         claim < ledger->claims.items + ledger->claims.count; claim++) {
        uint32_t thread = claim->deed.thread;
        if (!claim->count || claim->deed.kind == TRACE_AUTORELEASE)
            continue;
        if (claim->deed.origin->makes_method)
            return ANCHOR_RUNTIME;
        if (thread != graph->snapshot->thread && graph->last_stacks[thread] &&
            claim_is_on_stack(graph, claim, graph->last_stacks[thread]))
            return ANCHOR_THREAD;
    }
    return ANCHOR_NONE;
}

static void hear(struct graph *graph, uint32_t index, struct biography *target) {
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

    struct hearing hearing = {.graph = graph, .node = index, .target = target};
    list_candidates(&hearing);
    uint32_t room = graph_spare_count(graph, index);
    for (enum support support = SUPPORT_EXACT; support >= SUPPORT_POSSIBLE; support--) {
        give_claims(&hearing, support, true, &room);
        if (support > SUPPORT_POSSIBLE)
            give_claims(&hearing, support, false, &room);
    }
    rule_on_candidates(&hearing, room, &graph->evidence.items[node->evidence - 1]);
    if (room && !node->anchor)
        node->anchor = anchor_of(graph, &target->ledger);
    graph_find_likely(graph, index);
    suggest_retains(&hearing);
    free(hearing.candidates.items);
}

// Whether its events could change what holds it.
static bool is_in_doubt(const struct graph *graph, uint32_t node) {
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
        uint32_t thread = node_evidence(graph, node)->retain.deed.thread;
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
static node_list list_doubtful(struct graph *graph) {
    graph_find_paths(graph, HOLD_LIKELY);
    node_list list = {0};
    for (uint32_t i = 0; i < graph->nodes.count; i++) {
        const struct node *node = &graph->nodes.items[i];
        if (!node->is_reached && node->is_whole && can_be_read(node) && is_in_doubt(graph, i))
            ARRAY_PUSH(&list, i);
    }
    if (list.count > MOST_READ_AT_ONCE)
        take_sample(graph, &list);
    return list;
}

void graph_decide(struct graph *graph, const uint32_t *wanted, size_t wanted_count) {
    node_list list = graph->is_decided ? (node_list){0} : list_doubtful(graph);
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
    biographies_read(graph->origins, biographies, list.count);
    for (size_t i = 0; i < list.count; i++) {
        if (!graph->nodes.items[list.items[i]].evidence)
            hear(graph, list.items[i], &biographies[i]);
        biography_release(&biographies[i]);
    }
    free(biographies);
    free(list.items);
    limit_thread_anchors(graph);
    graph->is_decided = true;
    graph_find_paths(graph, HOLD_POSSIBLE);
    graph_find_losses(graph);
}
