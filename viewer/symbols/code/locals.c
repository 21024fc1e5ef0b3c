// To the runtime, `listener = nil;` and the end of the variable's scope are the same release.
// Unoptimised code tells them apart by emptying the variable once more when its scope does end.
// Optimised code has dropped that, but its debug information gives the variable the value 0.
#include "viewer/symbols/code/locals.h"

#include "viewer/support/text.h"
#include "viewer/symbols/code/scopes.h"
#include "viewer/symbols/elf/debug_info.h"

#include <inttypes.h>

static bool stores_nil(const struct action *call) {
    return action_calls(call, "objc_storeStrong") &&
           values_equal(call->arguments[1], (struct value){.kind = VALUE_NUMBER});
}

static enum release_reason reason_for_emptying(const struct code *code,
                                               const instruction_array *instructions,
                                               const struct action *call) {
    // At a scope's end the compiler passes the local's own stack address. A store through any other
    // pointer, such as a __block variable's forwarding pointer, was written by the programmer.
    if (call->arguments[0].kind != VALUE_FRAME)
        return RELEASE_SETS_NIL;
    bool *is_reached = instructions_reached_from(instructions, call->address);
    bool returns = false;
    bool is_emptied_again = false;
    FOR_EACH_ACTION(later, code) {
        if (!is_reached[instructions_find(instructions, later->address)])
            continue;
        returns |= later->kind == ACTION_RETURN || later->is_tail_call;
        is_emptied_again |= later > call && stores_nil(later) &&
                            values_equal(later->arguments[0], call->arguments[0]);
    }
    free(is_reached);
    if (is_emptied_again)
        return RELEASE_SETS_NIL;
    // A function that calls exit(), or loops for ever, never ends its outermost scope.
    return returns ? RELEASE_IN_PASSING : RELEASE_UNDECIDED;
}

static enum release_reason reason_for_release(const struct code *code,
                                              const instruction_array *instructions,
                                              const struct action *call) {
    const struct processor *processor = code_processor(code);
    const struct instruction *load = instructions_last_write(
        instructions, action_instruction(instructions, call), processor->arguments[0]);
    struct debug_value value = {.number = -1, .since = call->address, .until = call->address};
    if (load && load->opcode == OP_MOVE && load->from.type == OPERAND_REGISTER &&
        processor_preserves(processor, load->from.base)) {
        const struct instruction *set =
            instructions_last_write(instructions, load, load->from.base);
        value.number = load->from.base;
        value.since = set ? set->address + set->size : code->function->start;
    }
    enum debug_fate fate =
        debug_info_fate_of(binary_debug_info(symbols_binary(code->symbols, code->module)), value);
    if (fate == DEBUG_BECOMES_ZERO)
        return RELEASE_SETS_NIL;
    // Only optimised code keeps a value in a register across calls.
    return fate == DEBUG_NO_VARIABLES && value.number >= 0 ? RELEASE_UNDECIDED : RELEASE_IN_PASSING;
}

static enum release_reason reason_for(const struct code *code,
                                      const instruction_array *instructions,
                                      const struct action *call) {
    return stores_nil(call) ? reason_for_emptying(code, instructions, call)
                            : reason_for_release(code, instructions, call);
}

// The first tail call of objc_release that can follow a call, or NULL.
static const struct action *final_release(const struct code *code,
                                          const instruction_array *instructions,
                                          const struct action *from) {
    bool *is_reached = instructions_reached_from(instructions, from->address);
    const struct action *found = NULL;
    FOR_EACH_ACTION(call, code) {
        if (!found && call->is_tail_call && action_calls(call, "objc_release") &&
            is_reached[instructions_find(instructions, call->address)])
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
    struct code code;
    const struct action *call = code_of_frame(symbols, request->frame, &code);
    if (!call)
        return;
    instruction_array instructions = code_instructions(&code);
    if (request->is_at_end)
        call = final_release(&code, &instructions, call);
    if (call) {
        struct code_site site = code_site_of(&code, call);
        site.flags = reason_for(&code, &instructions, call);
        ARRAY_PUSH(found, site);
    }
    free(instructions.items);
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
    if (call->kind != ACTION_CALL || call == passing || action_looks_up_method(call))
        return false;
    if (!call->import || starts_with(call->import, "objc_msg"))
        return true;
    return call > passing && !starts_with(call->import, "objc_") &&
           !starts_with(call->import, "_Unwind_") && !starts_with(call->import, "__stack_chk");
}

static void search_passing(struct symbols *symbols, const void *argument, site_array *found) {
    const struct passing_request *request = argument;
    struct code code;
    const struct action *passing = code_of_frame(symbols, request->frame, &code);
    if (!passing)
        return;
    FOR_EACH_ACTION(call, &code) {
        if (is_other_work(call, passing) && comes_from(symbols, request, call->address))
            return;
    }
    ARRAY_PUSH(found, code_site_of(&code, passing));
}

bool locals_only_passed_on(struct symbols *symbols, uint32_t frame, const char *function) {
    struct passing_request request = {trace_frame(symbols->trace, frame), function};
    char *question = xasprintf("%s only passes on at %" PRIu32, function, frame);
    return sites_ask(symbols, question, search_passing, &request).count;
}

static void search_declaration(struct symbols *symbols, const void *location, site_array *found) {
    struct code code;
    const struct action *call = code_of_call(symbols, location, &code);
    if (!call)
        return;
    bool is_return = action_calls(call, "objc_autoreleaseReturnValue");
    if (!is_return && !stores_nil(call) && !action_calls(call, "objc_release"))
        return;
    instruction_array instructions = code_instructions(&code);
    if (is_return || reason_for(&code, &instructions, call) == RELEASE_IN_PASSING) {
        struct code_site site = code_site_of(&code, call);
        site.location.line = stores_nil(call) ? scopes_local_emptied_by(&code, call)
                                              : scopes_local_ended_by(&code, &instructions, call);
        site.location.column = 0;
        if (site.location.line)
            ARRAY_PUSH(found, site);
    }
    free(instructions.items);
}

const struct location *locals_declaration(struct symbols *symbols, const struct location *call) {
    struct code_sites sites =
        sites_ask(symbols, xasprintf("local released at %s+%" PRIx64, call->module, call->address),
                  search_declaration, call);
    return sites.count ? &sites.items[0].location : NULL;
}
