#include "preload/stacks/frames.h"

#include "preload/os/memory.h"
#include "preload/os/word_map.h"
#include "preload/stacks/method_names.h"
#include "preload/stacks/modules.h"
#include "preload/support/lock_order.h"
#include "preload/writer/file.h"
#include "preload/writer/tables.h"

static struct arena frame_arena;
static struct word_map frames; // (ip, is_exact) to struct frame

// The stacks form a tree from the outermost frame, in an array by id; 0 is the root. A frame calls
// few others, so a list of them is quicker than a hash table, whose every probe misses the cache.
struct stack_node {
    uint32_t frame_id;
    uint32_t first_callee; // the one that was looked for last
    uint32_t next_sibling;
};
static struct buffer stack_nodes;

static uint32_t write_frame(const struct module *module, uintptr_t ip, bool is_exact,
                            uintptr_t function) {
    uintptr_t bias = module ? module->bias : 0;
    table_put_number(module ? module->id : 0);
    table_put_number(ip - bias);
    table_put_number(function ? function - bias : 0);
    // A reader subtracts 1 from a return address, to be inside the call. That would be wrong for
    // the start of a function, which makecontext() puts on a new stack as if it were one.
    table_put_number(is_exact || ip == function ? TRACE_FRAME_EXACT : 0);
    table_put_string(method_name_of(function));
    return table_commit(TRACE_RECORD_FRAME);
}

const struct frame *frame_if_known(uintptr_t ip, bool is_exact) {
    return (const struct frame *)word_map_get(&frames, ip, is_exact);
}

const struct frame *frame_at(uintptr_t ip, bool is_exact) {
    ASSERT_LOCKED(LOCK_RECORDER);
    static const struct frame dead_end = {.rule.kind = RULE_OUTERMOST};
    if (modules_unloads()) // this forgets the frames of a module that has been replaced
        module_at(is_exact ? ip : ip - 1);
    const struct frame *known = frame_if_known(ip, is_exact);
    if (known)
        return known;
    struct frame *frame = arena_allocate(&frame_arena, sizeof *frame);
    if (frame) {
        const struct module *module = module_at(is_exact ? ip : ip - 1);
        frame->rule = unwinder_rule_at(ip, is_exact);
        frame->id = write_frame(module, ip, is_exact, frame->rule.function);
    }
    if (frame && word_map_put(&frames, ip, is_exact, (uintptr_t)frame))
        return frame;
    file_stop("out of memory");
    return &dead_end;
}

static uint32_t add_stack(uint32_t caller, uint32_t frame_id) {
    table_put_number(caller);
    table_put_number(frame_id);
    uint32_t stack = table_commit(TRACE_RECORD_STACK);
    if (!stack_nodes.size)
        buffer_append(&stack_nodes, &(struct stack_node){0}, sizeof(struct stack_node));
    struct stack_node *nodes = (void *)stack_nodes.data;
    if (!stack_nodes.failed)
        buffer_append(&stack_nodes, &(struct stack_node){frame_id, 0, nodes[caller].first_callee},
                      sizeof *nodes);
    if (stack_nodes.failed) {
        file_stop("out of memory");
        return 0;
    }
    ASSERT(stack + 1 == stack_nodes.size / sizeof *nodes, "a stack's id is the index of its node");
    nodes = (void *)stack_nodes.data;
    return nodes[caller].first_callee = stack;
}

uint32_t frames_intern_call(uint32_t caller, uint32_t frame_id) {
    ASSERT_LOCKED(LOCK_RECORDER);
    struct stack_node *nodes = (void *)stack_nodes.data;
    uint32_t *link = stack_nodes.size ? &nodes[caller].first_callee : &(uint32_t){0};
    while (*link && nodes[*link].frame_id != frame_id)
        link = &nodes[*link].next_sibling;
    uint32_t stack = *link;
    if (!stack)
        return add_stack(caller, frame_id);
    if (stack != nodes[caller].first_callee) {
        *link = nodes[stack].next_sibling;
        nodes[stack].next_sibling = nodes[caller].first_callee;
        nodes[caller].first_callee = stack;
    }
    return stack;
}

uint32_t frames_intern_stack(const uint32_t *frame_ids, size_t count, bool is_cut) {
    uint32_t stack = is_cut ? frames_intern_call(0, 0) : 0;
    while (count > 0)
        stack = frames_intern_call(stack, frame_ids[--count]);
    return stack;
}

void frames_forget_code(uintptr_t start, uintptr_t end) {
    ASSERT_LOCKED(LOCK_RECORDER);
    word_map_forget(&frames, start, end);
}

void frames_reset_in_child(void) {
    ASSERT_LOCKED(LOCK_RECORDER);
    frames.table = NULL;
    buffer_clear(&stack_nodes);
}
