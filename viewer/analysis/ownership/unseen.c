// A snapshot cannot see two holders: the registers of another thread, and the runtime's table of
// the blocks that are methods. An object's retains show whether one of them has it. If those are
// missing, as when the ring has wrapped, it is no leak as long as one of them may.
#include "viewer/analysis/ownership/match.h"

static bool lacks_evidence(const struct graph *graph, uint32_t index) {
    const struct node *node = &graph->nodes.items[index];
    return node->kind == NODE_OBJECT && !node->is_reached && !node->is_whole &&
           graph_spare_count(graph, index);
}

typedef ARRAY(uint32_t) thread_list;

// The running threads, other than the snapshot's, that may be in the program's own code: those
// whose latest event has such code on its stack, and those whose events were all overwritten. A
// thread with no id has never had an event, and is left out.
static thread_list list_other_threads(const struct graph *graph) {
    thread_list threads = {0};
    for (size_t i = 0; i < graph->nodes.count; i++) {
        const struct node *node = &graph->nodes.items[i];
        if (node->kind != NODE_ROOTS || !node->thread || node->thread == graph->snapshot->thread)
            continue;
        uint32_t stack = graph->last_stacks[node->thread];
        if (!stack || stack_info_of(graph->analyzer, stack)->site)
            ARRAY_PUSH(&threads, node->thread);
    }
    return threads;
}

// For a thread whose stack is lost too. Of the main thread's functions only main() is sure to be
// running, and most objects are born on that thread. Another thread may be in any function that
// main() did not call.
static bool may_have_made(const struct graph *graph, uint32_t thread,
                          const struct stack_info *birth) {
    if (trace_thread(graph->trace, thread)->tid != trace_header(graph->trace)->pid)
        return !birth->begins_in_main;
    return birth->begins_in_main && birth->activation->depth == MAIN_DEPTH;
}

// The birth is the one retain that is still known, so the question is whether the function that
// made the object is still running on one of these threads.
static bool may_be_in_registers(const struct graph *graph, const struct node *node,
                                const thread_list *threads) {
    struct operation birth = birth_of_node(graph, node);
    struct counted_ref ref = ref_of(&birth);
    for (size_t i = 0; node->birth_stack && i < threads->count; i++) {
        uint32_t stack = graph->last_stacks[threads->items[i]];
        if (stack ? ref_is_on_stack(graph, &ref, stack)
                  : may_have_made(graph, threads->items[i], birth.stack_info))
            return true;
    }
    return !node->birth_stack;
}

// If alike objects outnumber the registers of all the listed threads, whatever each is running,
// none of them is anchored.
static void anchor_to_threads(struct graph *graph, const node_list *candidates) {
    thread_list threads = list_other_threads(graph);
    uint64_t room = threads.count * THREAD_REGISTERS;
    struct table alike;
    table_init(&alike, sizeof(struct tally));
    for (size_t i = 0; room && i < candidates->count; i++) {
        struct tally *tally =
            table_find_or_insert(&alike, node_birth_key(&graph->nodes.items[candidates->items[i]]));
        tally->count++;
    }
    for (size_t i = 0; room && i < candidates->count; i++) {
        struct node *node = &graph->nodes.items[candidates->items[i]];
        const struct tally *tally = table_find(&alike, node_birth_key(node));
        if (tally->count <= room && may_be_in_registers(graph, node, &threads))
            node->anchor = ANCHOR_UNSEEN;
    }
    table_release(&alike);
    free(threads.items);
}

// A block that imp_implementationWithBlock copied to the heap is known for a method by its birth.
// But ARC copies a block before that call, so any other may be one too.
static void anchor_to_runtime(struct graph *graph, const node_list *candidates) {
    // A call that was made during a pause has left no stack.
    bool may_have_methods =
        trace_coverage(graph->trace)->paused || analyzer_has_method_blocks(graph->analyzer);
    for (size_t i = 0; may_have_methods && i < candidates->count; i++) {
        struct node *node = &graph->nodes.items[candidates->items[i]];
        if (!node->block_frame)
            continue;
        bool is_method = stack_info_of(graph->analyzer, node->birth_stack)->makes_method;
        node->anchor = is_method ? ANCHOR_RUNTIME : ANCHOR_UNSEEN;
    }
}

bool graph_anchor_unseen(struct graph *graph) {
    node_list candidates = {0};
    bool has_block = false;
    for (uint32_t i = 0; i < graph->nodes.count; i++) {
        if (lacks_evidence(graph, i)) {
            ARRAY_PUSH(&candidates, i);
            has_block |= graph->nodes.items[i].block_frame != 0;
        }
    }
    if (candidates.count)
        anchor_to_threads(graph, &candidates);
    if (has_block)
        anchor_to_runtime(graph, &candidates);
    bool has_anchored = false;
    for (size_t i = 0; i < candidates.count; i++)
        has_anchored |= graph->nodes.items[candidates.items[i]].anchor != ANCHOR_NONE;
    free(candidates.items);
    return has_anchored;
}
