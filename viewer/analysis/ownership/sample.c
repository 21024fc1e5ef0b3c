// Stands in for reading the events of every object, where there are too many. Objects have one
// *shape* if they have one class and birth stack, and are held in the same way. Some of each shape
// are read. What is true of all those is taken to be true of the rest, so that one bug gets one
// verdict however often it happens.
#include "viewer/analysis/ownership/match.h"

#include "viewer/support/search.h"

enum {
    // An object's biography takes some kilobytes. Past this many objects, a sample is read.
    MOST_READ_AT_ONCE = 1 << 16,
    SMALLEST_SAMPLE = 2, // of each shape
    WORD_KEY_BITS = 64,
};

// What the objects that were read say of one sort of word that leads to them, or of their anchor.
struct answer {
    struct table_key key;
    uint8_t value;
    bool is_disputed;
};

// Equal for the same variable of alike holders. An index or an address would tell them all apart.
static uint64_t word_key(const struct graph *graph, const struct edge *edge) {
    bool is_at_offset = edge->kind == TRACE_REFERENCE_IVAR ||
                        edge->kind == TRACE_REFERENCE_UNRETAINED ||
                        edge->kind == TRACE_REFERENCE_CAPTURE;
    uint32_t holder = edge_effective_holder(graph, edge);
    uint64_t key = holder == NO_NODE ? 0 : node_birth_key(&graph->nodes.items[holder]);
    key = table_mix(table_mix(key, edge->kind), edge->is_weak);
    return table_mix(key, is_at_offset ? edge->place : 0);
}

// It has which sorts of word there are, and whether the count is less or more than they need. Their
// numbers are left out, which keeps the shapes few.
static uint64_t shape_of(const struct graph *graph, uint32_t index) {
    const struct node *node = &graph->nodes.items[index];
    uint64_t sorts = 0;
    uint64_t claims = 0;
    for (size_t i = 0; i < graph_incoming_count(graph, index); i++) {
        const struct edge *edge = graph_incoming(graph, index, i);
        sorts |= UINT64_C(1) << word_key(graph, edge) % WORD_KEY_BITS;
        claims += edge->owns != OWNS_NOT;
    }
    return table_mix(table_mix(node_birth_key(node), sorts),
                     (uint64_t)compare_numbers(node->count, claims));
}

struct sample sample_take(const struct graph *graph, node_list *list) {
    struct sample sample = {0};
    if (list->count <= MOST_READ_AT_ONCE)
        return sample;
    struct table shapes;
    table_init(&shapes, sizeof(struct tally));
    for (size_t i = 0; i < list->count; i++) {
        struct sampled member = {shape_of(graph, list->items[i]), list->items[i]};
        ARRAY_PUSH(&sample.members, member);
        table_find_or_insert(&shapes, member.shape);
    }
    uint32_t share = MOST_READ_AT_ONCE / shapes.count;
    list->count = 0;
    for (size_t i = 0; i < sample.members.count; i++) {
        struct tally *taken = table_find(&shapes, sample.members.items[i].shape);
        if (taken->count++ < (share > SMALLEST_SAMPLE ? share : SMALLEST_SAMPLE))
            list->items[list->count++] = sample.members.items[i].node;
    }
    table_release(&shapes);
    return sample;
}

static void learn(struct table *answers, uint64_t key, uint8_t value) {
    struct answer *answer = table_find(answers, key);
    if (!answer) {
        answer = table_insert(answers, key);
        answer->value = value;
    }
    answer->is_disputed |= answer->value != value;
}

static uint8_t answer_or(const struct table *answers, uint64_t key, uint8_t otherwise) {
    const struct answer *answer = table_find(answers, key);
    return answer && !answer->is_disputed ? answer->value : otherwise;
}

static void learn_from(struct table *answers, const struct graph *graph, struct sampled read) {
    learn(answers, read.shape, graph->nodes.items[read.node].anchor);
    for (size_t i = 0; i < graph_incoming_count(graph, read.node); i++) {
        const struct edge *edge = graph_incoming(graph, read.node, i);
        learn(answers, table_mix(read.shape, word_key(graph, edge)), edge->owns);
    }
}

// ANCHOR_THREAD is not passed on, since no thread has so many objects in its registers.
static void apply_to(const struct table *answers, struct graph *graph, struct sampled unread) {
    if (answer_or(answers, unread.shape, ANCHOR_NONE) == ANCHOR_RUNTIME)
        graph->nodes.items[unread.node].anchor = ANCHOR_RUNTIME;
    for (size_t i = 0; i < graph_incoming_count(graph, unread.node); i++) {
        struct edge *edge = graph_incoming(graph, unread.node, i);
        edge->owns = answer_or(answers, table_mix(unread.shape, word_key(graph, edge)), edge->owns);
    }
}

void sample_extend(struct graph *graph, struct sample *sample) {
    const struct sampled *members = sample->members.items;
    struct table answers;
    table_init(&answers, sizeof(struct answer));
    for (size_t i = 0; i < sample->members.count; i++) {
        if (graph->nodes.items[members[i].node].evidence)
            learn_from(&answers, graph, members[i]);
    }
    for (size_t i = 0; i < sample->members.count; i++) {
        if (!graph->nodes.items[members[i].node].evidence)
            apply_to(&answers, graph, members[i]);
    }
    table_release(&answers);
    free(sample->members.items);
}
