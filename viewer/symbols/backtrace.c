// Walks a stack as users see it, and finds the frame to blame.
#include "viewer/symbols/internal.h"

// Marks a stack that was searched and has no blame.
static const struct location no_blame;

struct backtrace_walk backtrace_begin(struct symbols *symbols, uint32_t stack) {
    struct backtrace_walk walk = {.symbols = symbols, .frame_is_next = true};
    if (stack && stack <= trace_counts(symbols->trace)->stacks) {
        walk.stack = stack;
        walk.left = symbols_tail_calls(symbols, trace_stack(symbols->trace, stack)->frame, 0);
    }
    return walk;
}

// Each node gives the tail calls that its frame led to, and then the frame's own locations.
static void refill(struct backtrace_walk *walk) {
    const struct trace *trace = walk->symbols->trace;
    const struct trace_stack *node = trace_stack(trace, walk->stack);
    if (walk->frame_is_next) {
        walk->left = symbols_frame(walk->symbols, node->frame);
    } else {
        walk->stack = node->caller;
        walk->left =
            symbols_tail_calls(walk->symbols, trace_stack(trace, node->caller)->frame, node->frame);
    }
    walk->frame_is_next = !walk->frame_is_next;
}

// A hook of the shim's is shown under the name of the runtime's function that it replaces. If it
// has called that function, the name would show twice in a row.
static bool repeats_hooked_function(struct backtrace_walk *walk, const struct location *location) {
    const struct trace *trace = walk->symbols->trace;
    uint32_t module = trace_frame(trace, trace_stack(trace, walk->stack)->frame)->module;
    bool is_hook = walk->symbols->modules[module].code_kind == CODE_SHIM;
    const char *inner = walk->inner_function;
    walk->inner_function = is_hook ? NULL : location->function;
    return is_hook && location->function == inner;
}

const struct location *backtrace_next(struct backtrace_walk *walk) {
    while (walk->stack) {
        if (!walk->left.count) {
            refill(walk);
            continue;
        }
        const struct location *location = walk->left.items++;
        walk->left.count--;
        if (location->code_kind != CODE_SHIM && !repeats_hooked_function(walk, location))
            return location;
    }
    return NULL;
}

const struct location *symbols_blame(struct symbols *symbols, uint32_t stack) {
    if (stack > trace_counts(symbols->trace)->stacks)
        return NULL;
    if (!symbols->blames[stack]) {
        struct backtrace_walk walk = backtrace_begin(symbols, stack);
        const struct location *location = backtrace_next(&walk);
        while (location && location->code_kind != CODE_PROGRAM)
            location = backtrace_next(&walk);
        symbols->blames[stack] = location ? location : &no_blame;
    }
    return symbols->blames[stack] == &no_blame ? NULL : symbols->blames[stack];
}

const struct location *symbols_site(struct symbols *symbols, uint32_t stack) {
    const struct location *site = symbols_blame(symbols, stack);
    if (site)
        return site;
    struct backtrace_walk walk = backtrace_begin(symbols, stack);
    const struct location *innermost = backtrace_next(&walk);
    site = innermost;
    while (site && site->code_kind == CODE_RUNTIME)
        site = backtrace_next(&walk);
    return site ? site : innermost;
}
