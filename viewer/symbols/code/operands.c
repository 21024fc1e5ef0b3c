#include "viewer/symbols/code/operands.h"

#include "viewer/support/text.h"
#include "viewer/symbols/code/values.h"
#include "viewer/symbols/elf/demangle.h"

#include <inttypes.h>

enum {
    MOST_NESTED_GETTERS = 2,
    MOST_OPERANDS = 64,
    // About as far as unoptimised code goes in one statement.
    NEARBY_BYTES = 96,
};

// Follows a value back to the variable that it was read from, through getters if need be.
struct search {
    struct code_site site; // what each answer starts from
    int getters;
    site_array *found;
};

static void follow_value(const struct code *code, struct value value, struct search search);

static void add_variable(struct search search, struct code_variable variable) {
    search.site.variable = variable;
    if (variable.kind && search.found->count < MOST_OPERANDS)
        ARRAY_PUSH(search.found, search.site);
}

// NOLINTBEGIN(misc-no-recursion): MOST_NESTED_GETTERS bounds it.
static void follow_arguments(const struct code *code, const struct action *call,
                             struct search search) {
    for (uint32_t i = 0; i < ACTION_ARGUMENTS; i++) {
        search.site.flags = (search.site.flags & ~(uint32_t)OPERAND_ARGUMENT) | i;
        follow_value(code, call->arguments[i], search);
    }
}

static void follow_results(const struct code *code, struct search search) {
    search.getters++;
    bool wants_arguments = search.site.flags & OPERAND_OF_TAIL_CALL && search.getters == 1;
    FOR_EACH_ACTION(action, code) {
        if (action->is_tail_call && wants_arguments)
            follow_arguments(code, action, search);
        else if (action->is_tail_call)
            follow_value(code, call_result(code, action), search);
        else if (action->kind == ACTION_RETURN && !wants_arguments)
            follow_value(code, action->stored, search);
    }
}

static void follow_getters(struct symbols *symbols, const char *selector, struct search search) {
    char *wanted = selector_key(selector);
    for (uint32_t id = 1; id <= trace_counts(symbols->trace)->modules; id++) {
        if (symbols->modules[id].code_kind != CODE_PROGRAM)
            continue;
        const symbol_array *functions = &symbols_binary(symbols, id)->functions;
        for (size_t i = 0; i < functions->count; i++) {
            char *key = method_key(functions->items[i].name);
            if (key && strcmp(key, wanted) == 0) {
                struct code getter = code_at(symbols, id, functions->items[i].address);
                follow_results(&getter, search);
            }
            free(key);
        }
    }
    free(wanted);
}

static void follow_call(const struct code *code, const struct action *call, struct search search) {
    if (action_calls(call, "objc_getAssociatedObject")) {
        add_variable(search, (struct code_variable){.kind = VARIABLE_ASSOCIATION});
    } else if (action_calls(call, "objc_getProperty")) {
        struct value place = call->arguments[0];
        place.offset += call->arguments[2].offset;
        place.symbol = call->arguments[2].symbol;
        add_variable(search, variable_at(code, place));
    } else if (search.getters < MOST_NESTED_GETTERS) {
        search.site.flags |= OPERAND_BY_GETTER;
        if (call->selector) {
            follow_getters(code->symbols, call->selector, search);
        } else if (call->function) {
            struct code callee = code_at(code->symbols, code->module, call->function);
            follow_results(&callee, search);
        }
    }
}

static void follow_value(const struct code *code, struct value value, struct search search) {
    value = value_before_retains(code, value);
    if (value.offset || value.symbol)
        return;
    if (value.kind == VALUE_LOADED) {
        add_variable(search, variable_at(code, value_source(code, value)->place));
    } else if (value.kind == VALUE_RESULT) {
        follow_call(code, value_source(code, value), search);
    } else if (value.kind == VALUE_ARGUMENT && !search.getters) {
        search.site.flags |= OPERAND_PARAMETER;
        search.site.source = value.source;
        ARRAY_PUSH(search.found, search.site);
    }
}
// NOLINTEND(misc-no-recursion)

static void search_operands(struct symbols *symbols, const void *location, site_array *found) {
    struct code code;
    const struct action *call = code_of_call(symbols, location, &code);
    if (!call)
        return;
    struct search search = {.site = code_site_of(&code, call), .found = found};
    follow_arguments(&code, call, search);
    search.site.flags = OPERAND_OF_TAIL_CALL;
    if (!call_retains(call) && !call_releases(call) && (call->selector || call->function))
        follow_call(&code, call, search);
}

struct code_sites sites_of_operands(struct symbols *symbols, const struct location *call) {
    return sites_ask(symbols, xasprintf("operands at %s+%" PRIx64, call->module, call->address),
                     search_operands, call);
}

static void search_ivar_reads(struct symbols *symbols, const void *request, site_array *found) {
    const struct trace_frame *frame = request;
    struct code code = code_at(symbols, frame->module, frame->address);
    for (size_t i = code.actions.count; i-- > 0;) {
        const struct action *read = &code.actions.items[i];
        if (read->address > frame->address || read->kind != ACTION_LOAD)
            continue;
        if (read->address + NEARBY_BYTES < frame->address)
            return;
        struct search search = {.site = code_site_of(&code, read), .found = found};
        struct code_variable ivar = variable_at(&code, read->place);
        if (ivar.kind != VARIABLE_IVAR && ivar.kind != VARIABLE_FIELD)
            continue;
        search.site.flags = OPERAND_IVAR_READ;
        add_variable(search, ivar);
        search.site.flags = 0;
        follow_value(&code, (struct value){.kind = read->place.kind, .source = read->place.source},
                     search);
    }
}

struct code_sites sites_reading_ivars(struct symbols *symbols, uint32_t frame) {
    return sites_ask(symbols, xasprintf("ivars read before %" PRIu32, frame), search_ivar_reads,
                     trace_frame(symbols->trace, frame));
}
