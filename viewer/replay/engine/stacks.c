#include "viewer/replay/engine/stacks.h"

frame_list frames_of(struct symbols *symbols, uint32_t stack) {
    frame_list frames = {0};
    struct backtrace_walk walk = backtrace_begin(symbols, stack);
    for (const struct location *location; (location = backtrace_next(&walk));)
        ARRAY_PUSH(&frames, location);
    return frames;
}

// A caller's node always has a lower id than its callee's.
bool stack_passes_through(const struct trace *trace, uint32_t stack, uint32_t node) {
    while (stack > node)
        stack = trace_stack(trace, stack)->caller;
    return stack == node;
}

uint32_t stack_runtime_call(struct symbols *symbols, uint32_t stack) {
    const struct trace *trace = symbols_trace(symbols);
    for (; stack; stack = trace_stack(trace, stack)->caller) {
        uint32_t module = trace_frame(trace, trace_stack(trace, stack)->frame)->module;
        enum code_kind code_kind = symbols_module_code_kind(symbols, module);
        if (code_kind != CODE_RUNTIME && code_kind != CODE_SHIM)
            break;
    }
    return stack;
}

enum stack_position { UNTRIED, INSIDE, OUTSIDE };

struct exit_search {
    struct symbols *symbols;
    const struct scope *scope;
    frame_list frames;
    uint8_t *positions; // enum stack_position, by stack
    uint64_t position;
    uint64_t found;
};

// Without line numbers, each call that a function makes counts as a line.
static bool is_same_line(const struct location *a, const struct location *b) {
    return a->function == b->function && a->line == b->line &&
           (a->line || a->address == b->address);
}

static bool shares_frames(const struct exit_search *search, const frame_list *other) {
    const frame_list *own = &search->frames;
    size_t depth = own->count - search->scope->frame;
    if (other->count < depth)
        return false;
    for (size_t i = 1; i <= depth; i++) {
        const struct location *a = own->items[own->count - i];
        const struct location *b = other->items[other->count - i];
        bool is_any_line = i == depth && search->scope->is_whole_call;
        if (is_any_line ? a->function != b->function : !is_same_line(a, b))
            return false;
    }
    return true;
}

static bool is_exit(struct exit_search *search, const struct trace_entry *entry) {
    uint32_t stack = entry->event.stack;
    if (entry->thread != search->scope->thread)
        return false;
    if (search->positions[stack] == UNTRIED) {
        frame_list frames = frames_of(search->symbols, stack);
        search->positions[stack] = shares_frames(search, &frames) ? INSIDE : OUTSIDE;
        free(frames.items);
    }
    return search->positions[stack] == OUTSIDE;
}

static bool look_forwards(void *context, const struct trace_entry *entry) {
    struct exit_search *search = context;
    if (entry->number > search->position && is_exit(search, entry))
        search->found = entry->number;
    return !search->found;
}

static bool look_backwards(void *context, const struct trace_entry *entry) {
    struct exit_search *search = context;
    if (entry->number < search->position && is_exit(search, entry))
        search->found = entry->number;
    return entry->number < search->position;
}

bool scope_find_exit(const struct player *player, struct symbols *symbols,
                     const struct scope *scope, bool is_backwards, uint64_t *event) {
    struct exit_search search = {
        .symbols = symbols,
        .scope = scope,
        .frames = frames_of(symbols, scope->stack),
        .positions = xcalloc((size_t)trace_counts(player->trace)->stacks + 1, 1),
        .position = player->position,
    };
    bool is_done = player_scan(player, is_backwards ? look_backwards : look_forwards, &search);
    *event = search.found;
    free(search.frames.items);
    free(search.positions);
    return is_done;
}
