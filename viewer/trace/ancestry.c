#include "viewer/trace/ancestry.h"

static bool inherits_below_root(const struct trace *trace, uint32_t class_id, uint32_t ancestor) {
    while (class_id && class_id != ancestor)
        class_id = trace_class(trace, class_id)->superclass;
    return class_id && trace_class(trace, ancestor)->superclass;
}

bool classes_related(const struct trace *trace, uint32_t a, uint32_t b) {
    return a && b &&
           (a == b || inherits_below_root(trace, a, b) || inherits_below_root(trace, b, a));
}

static uint32_t below_root(const struct trace *trace, uint32_t class_id) {
    for (uint32_t above; (above = trace_class(trace, class_id)->superclass) &&
                         trace_class(trace, above)->superclass;)
        class_id = above;
    return class_id;
}

bool classes_akin(const struct trace *trace, uint32_t a, uint32_t b) {
    return a && b && below_root(trace, a) == below_root(trace, b);
}

// A caller's id is less than its callee's, so stepping the higher id outwards makes the two meet.
uint32_t stacks_meet_at(const struct trace *trace, uint32_t a, uint32_t b) {
    while (a != b) {
        if (a > b)
            a = trace_stack(trace, a)->caller;
        else
            b = trace_stack(trace, b)->caller;
    }
    return a;
}

uint32_t stacks_part_in(const struct trace *trace, uint32_t a, uint32_t b) {
    while (a != b && trace_stack(trace, a)->caller != trace_stack(trace, b)->caller) {
        if (trace_stack(trace, a)->caller > trace_stack(trace, b)->caller)
            a = trace_stack(trace, a)->caller;
        else
            b = trace_stack(trace, b)->caller;
    }
    const struct trace_frame *ours = trace_frame(trace, trace_stack(trace, a)->frame);
    const struct trace_frame *theirs = trace_frame(trace, trace_stack(trace, b)->frame);
    bool is_one_function =
        ours->function && ours->function == theirs->function && ours->module == theirs->module;
    return a != b && is_one_function ? trace_stack(trace, a)->frame : 0;
}

uint32_t stack_returning_to(const struct trace *trace, uint32_t stack, uint64_t address) {
    for (; stack; stack = trace_stack(trace, stack)->caller) {
        const struct trace_frame *frame = trace_frame(trace, trace_stack(trace, stack)->frame);
        if (trace_module(trace, frame->module)->bias + frame->address == address)
            break;
    }
    return stack;
}
