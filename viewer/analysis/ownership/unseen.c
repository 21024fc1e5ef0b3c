// A snapshot cannot see two holders: the registers of another thread, and the runtime's table of
// the blocks that are methods. An object's retains show whether one of them has it. If those are
// missing, as when the ring has wrapped, it is no leak as long as one of them may.
#include "viewer/analysis/ownership/match.h"

static bool is_in_doubt(const struct graph *graph, uint32_t index) {
    const struct node *node = &graph->nodes.items[index];
    return node->kind == NODE_OBJECT && !node->is_reached && !node->is_whole &&
           graph_spare_count(graph, index);
}

// Those that may be in the program's own code. A thread with no id has never had an event, and one
// with no last stack has had all its events overwritten.
static uint64_t count_other_threads(const struct graph *graph) {
    uint64_t count = 0;
    for (size_t i = 0; i < graph->nodes.count; i++) {
        const struct node *node = &graph->nodes.items[i];
        if (node->kind != NODE_ROOTS || !node->thread || node->thread == graph->snapshot->thread)
            continue;
        uint32_t stack = graph->last_stacks[node->thread];
        count += !stack || stack_info_of(graph->analyzer, stack)->site;
    }
    return count;
}

// More alike objects than all the registers have room for are a leak in any case.
static void anchor_to_threads(struct graph *graph, const node_list *doubtful) {
    uint64_t room = count_other_threads(graph) * THREAD_REGISTERS;
    struct table alike;
    table_init(&alike, sizeof(struct tally));
    for (size_t i = 0; room && i < doubtful->count; i++) {
        struct tally *tally =
            table_find_or_insert(&alike, node_birth_key(&graph->nodes.items[doubtful->items[i]]));
        tally->count++;
    }
    for (size_t i = 0; room && i < doubtful->count; i++) {
        struct node *node = &graph->nodes.items[doubtful->items[i]];
        const struct tally *tally = table_find(&alike, node_birth_key(node));
        if (tally->count <= room)
            node->anchor = ANCHOR_UNSEEN;
    }
    table_release(&alike);
}

// A block's birth tells only if the runtime itself copied it to the heap. ARC copies it beforehand.
static void anchor_to_runtime(struct graph *graph, const node_list *doubtful) {
    // A call that was made during a pause has left no stack.
    bool may_have_methods =
        trace_coverage(graph->trace)->paused || analyzer_has_method_blocks(graph->analyzer);
    for (size_t i = 0; may_have_methods && i < doubtful->count; i++) {
        struct node *node = &graph->nodes.items[doubtful->items[i]];
        if (!node->block_frame)
            continue;
        bool is_method = stack_info_of(graph->analyzer, node->birth_stack)->makes_method;
        node->anchor = is_method ? ANCHOR_RUNTIME : ANCHOR_UNSEEN;
    }
}

bool graph_anchor_unseen(struct graph *graph) {
    node_list doubtful = {0};
    bool has_block = false;
    for (uint32_t i = 0; i < graph->nodes.count; i++) {
        if (is_in_doubt(graph, i)) {
            ARRAY_PUSH(&doubtful, i);
            has_block |= graph->nodes.items[i].block_frame != 0;
        }
    }
    if (doubtful.count)
        anchor_to_threads(graph, &doubtful);
    if (has_block)
        anchor_to_runtime(graph, &doubtful);
    bool has_anchored = false;
    for (size_t i = 0; i < doubtful.count; i++)
        has_anchored |= graph->nodes.items[doubtful.items[i]].anchor != ANCHOR_NONE;
    free(doubtful.items);
    return has_anchored;
}
