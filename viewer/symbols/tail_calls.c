// Puts back functions that left the stack by a tail call.
//
// If the instruction before a return address calls F directly, and the next frame in is not F's,
// then F jumped somewhere else, and that much is certain. F's own jumps then show the line, and any
// functions further on, provided that only one of them can have led to that next frame.
//
// A message names only a selector. Its method is put back only if no other method has that
// selector, and that method's jumps lead by name to the next frame. The second test keeps out a
// message that went to a dead object, or to one of a library's class.
#include "format/numbers.h"
#include "viewer/support/text.h"
#include "viewer/symbols/binary/actions.h"
#include "viewer/symbols/elf/demangle.h"
#include "viewer/symbols/internal.h"

enum { MAX_CHAIN = 3 };

// A call or a jump. It has a `function` or an `import`.
struct branch {
    uint64_t address;
    const struct elf_symbol *function; // in the same binary
    const char *import;
    const char *selector; // for objc_msgSend, if that is plain to see
};

typedef ARRAY(struct branch) branch_array;

// The frame that the jumps must have led to.
struct goal {
    struct symbols *symbols;
    const char *name;         // NULL if there is no frame, or it has no name
    struct function function; // as far as it is known
    bool is_outside_program;
};

enum likelihood {
    IMPOSSIBLE,
    POSSIBLE, // leaves the program's own code, as the goal does
    LIKELY,   // the same, for a function of the runtime
    CERTAIN,  // names the goal
};

static struct branch branch_of(const struct binary *binary, const struct action *call) {
    const struct elf_symbol *function =
        call->function ? symbol_at(&binary->functions, call->function) : NULL;
    // GCC calls a method through the pointer that it has looked up, which comes to the same.
    const char *import = call->selector && !call->import ? "objc_msgSend" : call->import;
    return (struct branch){call->address,
                           function && function->address == call->function ? function : NULL,
                           import, call->selector};
}

static void find_tail_jumps(struct binary *binary, const struct elf_symbol *function,
                            branch_array *jumps) {
    const struct extent *extent = layout_function_at(binary, function->address);
    struct actions actions = extent ? actions_of(binary, extent) : (struct actions){0};
    for (size_t i = 0; i < actions.count; i++) {
        struct branch jump = branch_of(binary, &actions.items[i]);
        if (actions.items[i].is_tail_call && (jump.function || jump.import))
            ARRAY_PUSH(jumps, jump);
    }
}

// A compiler may split a function into "f", "f.cold" and "f.part.0".
static bool is_part_of(const char *part, const char *whole) {
    return starts_with(part, whole) && (!part[strlen(whole)] || part[strlen(whole)] == '.');
}

static bool is_goal(const struct goal *goal, struct function function) {
    const struct elf_symbol *symbol = goal->function.symbol;
    return symbol && (symbol == function.symbol || is_part_of(symbol->name, function.symbol->name));
}

static enum likelihood weigh_function(const struct goal *goal, struct function function, int depth);

static bool sends_goal(const struct goal *goal, struct branch branch) {
    char *sent = branch.selector ? selector_key(branch.selector) : NULL;
    char *running = sent && goal->name ? method_key(goal->name) : NULL;
    bool is_same = running && strcmp(sent, running) == 0;
    free(sent);
    free(running);
    return is_same;
}

static struct function destination(const struct goal *goal, uint32_t module, struct branch branch,
                                   int depth) {
    if (!branch.import)
        return (struct function){module, branch.function};
    if (!branch.selector || sends_goal(goal, branch))
        return symbols_exported_function(goal->symbols, branch.import);
    struct function method = symbols_only_method(goal->symbols, branch.selector);
    return method.symbol && weigh_function(goal, method, depth) == CERTAIN ? method
                                                                           : (struct function){0};
}

static enum likelihood weigh_jump(const struct goal *goal, uint32_t module, struct branch jump,
                                  int depth) {
    struct function next = destination(goal, module, jump, depth + 1);
    if (next.symbol)
        return weigh_function(goal, next, depth + 1);
    if (sends_goal(goal, jump) || (goal->name && strcmp(jump.import, goal->name) == 0))
        return CERTAIN;
    if (starts_with(jump.import, "objc_msgSend"))
        return POSSIBLE;
    if (!goal->is_outside_program)
        return IMPOSSIBLE;
    return starts_with(jump.import, "objc_") || starts_with(jump.import, "_Block_") ? LIKELY
                                                                                    : POSSIBLE;
}

// Keeps the jumps of the function that are likeliest to lead to the goal.
static enum likelihood find_best_jumps(const struct goal *goal, struct function function, int depth,
                                       branch_array *jumps) {
    find_tail_jumps(symbols_binary(goal->symbols, function.module), function.symbol, jumps);
    enum likelihood best = IMPOSSIBLE;
    size_t kept = 0;
    for (size_t i = 0; i < jumps->count; i++) {
        enum likelihood likelihood = weigh_jump(goal, function.module, jumps->items[i], depth);
        if (likelihood > best) {
            best = likelihood;
            kept = 0;
        }
        if (likelihood == best && best != IMPOSSIBLE)
            jumps->items[kept++] = jumps->items[i];
    }
    jumps->count = kept;
    return best;
}

static enum likelihood weigh_function(const struct goal *goal, struct function function,
                                      int depth) {
    if (is_goal(goal, function))
        return CERTAIN;
    if (depth >= MAX_CHAIN)
        return IMPOSSIBLE;
    branch_array jumps = {0};
    enum likelihood best = find_best_jumps(goal, function, depth, &jumps);
    free(jumps.items);
    return best;
}

// Where it is not known which jump was taken, the function's first line stands in.
static void add_function(struct symbols *symbols, struct function function,
                         const struct branch *jump, location_array *found) {
    struct trace_frame frame = {
        .module = function.module,
        .flags = TRACE_FRAME_EXACT,
        .address = jump ? jump->address : function.symbol->address,
        .function = function.symbol->address,
        .method = "",
    };
    size_t first = found->count;
    locate(symbols, &frame, found);
    if (!jump) {
        struct location *outermost = &found->items[first];
        *outermost = found->items[found->count - 1];
        outermost->line = outermost->file ? outermost->function_line : 0;
        outermost->column = 0;
        found->count = first + 1;
    }
    for (size_t i = first; i < found->count; i++)
        found->items[i].is_tail_call = true;
}

static void follow(const struct goal *goal, struct function function, int depth,
                   location_array *found) {
    if (!function.symbol || is_goal(goal, function))
        return;
    branch_array jumps = {0};
    find_best_jumps(goal, function, depth, &jumps);
    const struct branch *jump = jumps.count == 1 ? jumps.items : NULL;
    if (jump)
        follow(goal, destination(goal, function.module, *jump, depth + 1), depth + 1, found);
    add_function(goal->symbols, function, jump, found);
    free(jumps.items);
}

static struct goal goal_of(struct symbols *symbols, uint32_t callee) {
    struct goal goal = {.symbols = symbols, .is_outside_program = true};
    const struct trace_frame *frame = trace_frame(symbols->trace, callee);
    struct locations locations = symbols_frame(symbols, callee);
    if (locations.items[locations.count - 1].is_named)
        goal.name = locations.items[locations.count - 1].function;
    enum code_kind code_kind = symbols->modules[frame->module].code_kind;
    goal.is_outside_program = code_kind != CODE_PROGRAM;
    if (code_kind != CODE_SHIM) {
        uint64_t address = frame->address - !(frame->flags & TRACE_FRAME_EXACT);
        const struct binary *binary = symbols_binary(symbols, frame->module);
        goal.function = (struct function){frame->module, symbol_at(&binary->functions, address)};
    }
    return goal;
}

static struct locations recover(struct symbols *symbols, uint32_t id, uint32_t callee) {
    const struct trace_frame *frame = trace_frame(symbols->trace, id);
    location_array found = {0};
    struct binary *binary = symbols_binary(symbols, frame->module);
    const struct action *action =
        binary->functions.count ? actions_call_before(binary, frame->address) : NULL;
    struct branch call = action ? branch_of(binary, action) : (struct branch){0};
    if (call.function || call.import) {
        struct goal goal = goal_of(symbols, callee);
        // A frame of the program's that has no symbol may be a part of the function that was
        // called. An outlined piece makes its calls from a frame of its own.
        if ((goal.function.symbol || goal.is_outside_program) &&
            !symbol_is_outlined(goal.function.symbol))
            follow(&goal, destination(&goal, frame->module, call, 0), 0, &found);
    }
    return symbols_keep(symbols, &found);
}

void symbols_set_tail_calls(struct symbols *symbols, uint32_t frame, uint32_t callee,
                            struct locations locations) {
    struct tail_calls *calls = arena_alloc(&symbols->arena, sizeof *calls);
    calls->key = join_halves(frame, callee);
    calls->locations = locations;
    HASH_ADD(hh, symbols->tail_calls, key, sizeof calls->key, calls);
}

// Only the program's own calls are examined: those are the frames that can take the blame.
struct locations symbols_tail_calls(struct symbols *symbols, uint32_t frame, uint32_t callee) {
    const struct trace_frame *caller = trace_frame(symbols->trace, frame);
    if (symbols->modules[caller->module].code_kind != CODE_PROGRAM ||
        caller->flags & TRACE_FRAME_EXACT)
        return (struct locations){0};
    uint64_t key = join_halves(frame, callee);
    struct tail_calls *calls;
    HASH_FIND(hh, symbols->tail_calls, &key, sizeof key, calls);
    if (calls || symbols->is_packed)
        return calls ? calls->locations : (struct locations){0};
    struct locations locations = recover(symbols, frame, callee);
    symbols_set_tail_calls(symbols, frame, callee, locations);
    return locations;
}
