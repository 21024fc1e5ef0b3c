// To the runtime, `listener = nil;` and the end of the variable's scope are the same release.
// Unoptimised code tells them apart by emptying the variable once more when its scope does end.
// Optimised code has dropped that, but its debug information gives the variable the value 0.
#include "viewer/symbols/code/locals.h"

#include "viewer/support/text.h"
#include "viewer/symbols/code/instructions.h"
#include "viewer/symbols/code/values.h"
#include "viewer/symbols/debug_info.h"

#include <inttypes.h>

// A function, as read for one question.
struct body {
    struct binary *binary;
    const struct extent *function;
    struct actions actions;
    instruction_array code;
};

static bool calls(const struct action *action, const char *import) {
    return action->kind == ACTION_CALL && action->import && strcmp(action->import, import) == 0;
}

static bool stores_nil(const struct action *call) {
    return calls(call, "objc_storeStrong") &&
           values_equal(call->arguments[1], (struct value){.kind = VALUE_NUMBER});
}

// The number of the instruction at an address, or their count.
static size_t instruction_at(const struct body *body, uint64_t address) {
    size_t index = 0;
    while (index < body->code.count && body->code.items[index].address != address)
        index++;
    return index;
}

// Marks the instructions that can follow one, other than by an exception. The caller frees them.
static bool *mark_reachable(const struct body *body, size_t from) {
    size_t count = body->code.count;
    bool *is_reached = xcalloc(count + 1, sizeof *is_reached);
    ARRAY(size_t) pending = {0};
    ARRAY_PUSH(&pending, from);
    while (pending.count) {
        for (size_t i = pending.items[--pending.count]; i < count && !is_reached[i]; i++) {
            const struct instruction *at = &body->code.items[i];
            bool is_jump = at->operation == OPERATION_JUMP || at->operation == OPERATION_JUMP_IF;
            is_reached[i] = true;
            if (is_jump && at->to.type == OPERAND_NUMBER)
                ARRAY_PUSH(&pending, instruction_at(body, (uint64_t)at->to.number));
            // A switch's table may lead to any of the cases below it.
            for (size_t next = i + 1; is_jump && at->to.type != OPERAND_NUMBER && next < count;)
                ARRAY_PUSH(&pending, next++);
            if (at->operation == OPERATION_JUMP || at->operation == OPERATION_RETURN)
                break;
        }
    }
    free(pending.items);
    return is_reached;
}

static enum release_reason reason_for_emptying(const struct body *body, const struct action *call) {
    // A scope's end names the variable itself, and never a pointer to it or a __block's forwarding.
    if (call->arguments[0].kind != VALUE_FRAME)
        return RELEASE_SETS_NIL;
    bool *is_reached = mark_reachable(body, instruction_at(body, call->address));
    // A function that calls exit(), or loops for ever, never ends its outermost scope.
    enum release_reason reason = RELEASE_UNDECIDED;
    for (size_t i = 0; i < body->code.count; i++) {
        if (is_reached[i] && body->code.items[i].operation == OPERATION_RETURN)
            reason = RELEASE_IN_PASSING;
    }
    const struct action *end = body->actions.items + body->actions.count;
    for (const struct action *later = call + 1; later < end; later++) {
        if (stores_nil(later) && values_equal(later->arguments[0], call->arguments[0]) &&
            is_reached[instruction_at(body, later->address)])
            reason = RELEASE_SETS_NIL;
    }
    free(is_reached);
    return reason;
}

// The last instruction above `before` that writes a register, or NULL. A pop belongs to the
// epilogue of another path.
static const struct instruction *last_write(const struct body *body,
                                            const struct instruction *before, unsigned number) {
    for (const struct instruction *at = before; at > body->code.items;) {
        at--;
        bool is_moved_to = at->operation == OPERATION_MOVE && at->to.type == OPERAND_REGISTER &&
                           at->to.base == number;
        if (is_moved_to || (at->written & 1U << number && at->operation != OPERATION_POP))
            return at;
    }
    return NULL;
}

static enum release_reason reason_for_release(const struct body *body, const struct action *call) {
    // The x86-64 ABI's numbers, in the order of instructions.h.
    static const uint8_t dwarf_numbers[] = {5, 4, 1, 2, 8, 9, 0, 10, 11, 3, 6, 12, 13, 14, 15, 7};
    const struct instruction *load =
        last_write(body, &body->code.items[instruction_at(body, call->address)], 0);
    struct debug_value value = {.number = -1, .since = call->address, .until = call->address};
    if (load && load->operation == OPERATION_MOVE && load->from.type == OPERAND_REGISTER &&
        load->from.base >= FIRST_PRESERVED_REGISTER && load->from.base < REGISTER_COUNT) {
        const struct instruction *set = last_write(body, load, load->from.base);
        value.number = dwarf_numbers[load->from.base];
        value.since = set ? set->address + set->size : body->function->start;
    }
    enum debug_fate fate = debug_info_fate_of(binary_debug_info(body->binary), value);
    if (fate == DEBUG_BECOMES_ZERO)
        return RELEASE_SETS_NIL;
    // Only optimised code keeps a value in a register across calls.
    return fate == DEBUG_NO_VARIABLES && value.number >= 0 ? RELEASE_UNDECIDED : RELEASE_IN_PASSING;
}

static const struct action *final_release(const struct body *body, uint64_t from) {
    bool *is_reached = mark_reachable(body, instruction_at(body, from));
    const struct action *found = NULL;
    for (size_t i = 0; !found && i < body->actions.count; i++) {
        const struct action *call = &body->actions.items[i];
        if (call->is_tail_call && calls(call, "objc_release") &&
            is_reached[instruction_at(body, call->address)])
            found = call;
    }
    free(is_reached);
    return found;
}

struct release_request {
    const struct trace_frame *frame;
    bool is_at_end;
};

static void search_reason(struct symbols *symbols, const void *argument, site_array *found) {
    const struct release_request *request = argument;
    const struct trace_frame *frame = request->frame;
    struct body body = {.binary = symbols_binary(symbols, frame->module)};
    const struct action *call = actions_call_before(body.binary, frame->address);
    if (!call)
        return;
    body.function = layout_function_at(body.binary, call->address);
    body.actions = actions_of(body.binary, body.function);
    body.code = instructions_read(body.binary, body.function->start, body.function->size);
    if (request->is_at_end)
        call = final_release(&body, call->address);
    if (call) {
        struct code_site site = site_at(symbols, frame->module, body.function, call->address);
        site.flags =
            stores_nil(call) ? reason_for_emptying(&body, call) : reason_for_release(&body, call);
        ARRAY_PUSH(found, site);
    }
    free(body.code.items);
}

static enum release_reason ask_reason(struct symbols *symbols, uint32_t frame, bool is_at_end) {
    struct code_sites sites = sites_ask(
        symbols, xasprintf("release %s %" PRIu32, is_at_end ? "after" : "at", frame), search_reason,
        &(struct release_request){trace_frame(symbols->trace, frame), is_at_end});
    return sites.count ? (enum release_reason)sites.items[0].flags : RELEASE_UNDECIDED;
}

enum release_reason locals_reason_at(struct symbols *symbols, uint32_t frame) {
    return ask_reason(symbols, frame, false);
}

enum release_reason locals_reason_at_end(struct symbols *symbols, uint32_t frame) {
    return ask_reason(symbols, frame, true);
}

struct passing_request {
    const struct trace_frame *frame;
    const char *function;
};

// Whether an instruction comes from a function, or from one that was inlined into that.
static bool comes_from(struct symbols *symbols, const struct passing_request *request,
                       uint64_t address) {
    struct trace_frame frame = *request->frame;
    frame.flags = TRACE_FRAME_EXACT;
    frame.address = address;
    location_array locations = {0};
    locate(symbols, &frame, &locations);
    bool is_within = false;
    for (size_t i = 0; i < locations.count; i++)
        is_within |= locations.items[i].function == request->function;
    free(locations.items);
    return is_within;
}

// A call of a C library before the store, such as one that logs, does not use the object.
static bool is_other_work(const struct action *call, const struct action *passing) {
    if (call->kind != ACTION_CALL || call == passing)
        return false;
    if (!call->import || starts_with(call->import, "objc_msg"))
        return true;
    return call > passing && !starts_with(call->import, "objc_") &&
           !starts_with(call->import, "_Unwind_") && !starts_with(call->import, "__stack_chk");
}

static void search_passing(struct symbols *symbols, const void *argument, site_array *found) {
    const struct passing_request *request = argument;
    struct binary *binary = symbols_binary(symbols, request->frame->module);
    const struct action *passing = actions_call_before(binary, request->frame->address);
    if (!passing)
        return;
    const struct extent *function = layout_function_at(binary, passing->address);
    struct actions actions = actions_of(binary, function);
    for (const struct action *call = actions.items; call < actions.items + actions.count; call++) {
        if (is_other_work(call, passing) && comes_from(symbols, request, call->address))
            return;
    }
    ARRAY_PUSH(found, site_at(symbols, request->frame->module, function, passing->address));
}

bool locals_only_passed_on(struct symbols *symbols, uint32_t frame, const char *function) {
    struct passing_request request = {trace_frame(symbols->trace, frame), function};
    char *question = xasprintf("%s only passes on at %" PRIu32, function, frame);
    return sites_ask(symbols, question, search_passing, &request).count;
}

static void search_declaration(struct symbols *symbols, const void *location, site_array *found) {
    struct code code;
    const struct action *call = code_of_call(symbols, location, &code);
    if (!call || !stores_nil(call) || call->arguments[0].kind != VALUE_FRAME)
        return;
    struct binary *binary = symbols_binary(symbols, code.module);
    struct body body = {binary, code.function, code.actions,
                        instructions_read(binary, code.function->start, code.function->size)};
    struct code_site site = code_site_of(&code, call);
    // The frame pointer lies one word below the stack pointer at the function's start.
    site.location.line =
        debug_info_local_line(binary_debug_info(binary), call->address,
                              call->arguments[0].offset + (int64_t)sizeof(uint64_t));
    site.location.column = 0;
    if (site.location.line && reason_for_emptying(&body, call) == RELEASE_IN_PASSING)
        ARRAY_PUSH(found, site);
    free(body.code.items);
}

const struct location *locals_declaration(struct symbols *symbols, const struct location *call) {
    struct code_sites sites =
        sites_ask(symbols, xasprintf("local released at %s+%" PRIx64, call->module, call->address),
                  search_declaration, call);
    return sites.count ? &sites.items[0].location : NULL;
}
