#include "preload/stacks/frames.h"

#include "preload/os/memory.h"
#include "preload/os/word_map.h"
#include "preload/record/file.h"
#include "preload/record/tables.h"
#include "preload/stacks/method_names.h"
#include "preload/stacks/modules.h"

static struct arena frame_arena;
static struct word_map frames; // (ip, is_exact) to struct frame
static struct word_map stacks; // (frame id + 1, the caller's stack) to stack id
static struct call {
    uint32_t caller, frame_id, stack;
} latest_calls[TRACE_MAX_DEPTH]; // by depth, from the outermost

static uint32_t write_frame(const struct module *module, uintptr_t ip, bool is_exact,
                            uintptr_t function) {
    uintptr_t bias = module ? module->bias : 0;
    table_put_number(module ? module->id : 0);
    table_put_number(ip - bias);
    table_put_number(function ? function - bias : 0);
    // The start of a function is no return address, whatever put it on the stack.
    table_put_number(is_exact || ip == function ? TRACE_FRAME_EXACT : 0);
    table_put_string(method_name_of(function));
    return table_commit(TRACE_RECORD_FRAME);
}

const struct frame *frame_if_known(uintptr_t ip, bool is_exact) {
    return (const struct frame *)word_map_get(&frames, ip, is_exact);
}

const struct frame *frame_at(uintptr_t ip, bool is_exact) {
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

uint32_t frames_intern_call(uint32_t caller, uint32_t frame_id) {
    uint32_t stack = (uint32_t)word_map_get(&stacks, (uintptr_t)frame_id + 1, caller);
    if (stack)
        return stack;
    table_put_number(caller);
    table_put_number(frame_id);
    stack = table_commit(TRACE_RECORD_STACK);
    if (!word_map_put(&stacks, (uintptr_t)frame_id + 1, caller, stack))
        file_stop("out of memory");
    return stack;
}

// A new stack mostly has the same outer frames as the one before it.
uint32_t frames_intern_stack(const uint32_t *frame_ids, size_t count, bool is_cut) {
    uint32_t stack = is_cut ? frames_intern_call(0, 0) : 0;
    for (size_t depth = 0; depth < count; depth++) {
        struct call *call = &latest_calls[depth];
        uint32_t frame_id = frame_ids[count - 1 - depth];
        if (!call->stack || call->caller != stack || call->frame_id != frame_id)
            *call = (struct call){stack, frame_id, frames_intern_call(stack, frame_id)};
        stack = call->stack;
    }
    return stack;
}

void frames_forget_code(uintptr_t start, uintptr_t end) {
    word_map_forget(&frames, start, end);
}

void frames_forget_file(void) {
    frames.table = NULL;
    stacks.table = NULL;
    memset(latest_calls, 0, sizeof latest_calls);
}
