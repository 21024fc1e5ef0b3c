#include "viewer/symbols/code/operands.h"

#include "viewer/support/text.h"
#include "viewer/symbols/code/values.h"
#include "viewer/symbols/demangle.h"

#include <inttypes.h>

enum {
    MOST_NESTED_GETTERS = 2,
    MOST_OPERANDS = 64,
    // About as far as unoptimised code goes in one statement.
    NEARBY_BYTES = 96,
};

struct pursuit {
    struct code_site site; // what each answer starts from
    int getters;
    site_array *found;
};

static void pursue(const struct code *code, struct value value, struct pursuit pursuit);

static void add_variable(struct pursuit pursuit, struct code_variable variable) {
    pursuit.site.variable = variable;
    if (variable.kind && pursuit.found->count < MOST_OPERANDS)
        ARRAY_PUSH(pursuit.found, pursuit.site);
}

// NOLINTBEGIN(misc-no-recursion): MOST_NESTED_GETTERS bounds it.
static void pursue_results(const struct code *code, struct pursuit pursuit) {
    pursuit.getters++;
    bool wants_receiver = pursuit.site.flags & OPERAND_OF_TAIL_CALL && pursuit.getters == 1;
    FOR_EACH_ACTION(action, code) {
        if (action->is_tail_call)
            pursue(code, wants_receiver ? action->arguments[0] : call_result(code, action),
                   pursuit);
        else if (action->kind == ACTION_RETURN && !wants_receiver)
            pursue(code, action->stored, pursuit);
    }
}

static void pursue_getters(struct symbols *symbols, const char *selector, struct pursuit pursuit) {
    char *wanted = selector_key(selector);
    for (uint32_t id = 1; id <= trace_counts(symbols->trace)->modules; id++) {
        if (symbols->modules[id].origin != CODE_PROGRAM)
            continue;
        const symbol_array *functions = &symbols_binary(symbols, id)->functions;
        for (size_t i = 0; i < functions->count; i++) {
            char *key = method_key(functions->items[i].name);
            if (key && strcmp(key, wanted) == 0) {
                struct code getter = code_at(symbols, id, functions->items[i].address);
                pursue_results(&getter, pursuit);
            }
            free(key);
        }
    }
    free(wanted);
}

static void pursue_call(const struct code *code, const struct action *call,
                        struct pursuit pursuit) {
    if (action_calls(call, "objc_getAssociatedObject")) {
        add_variable(pursuit, (struct code_variable){.kind = VARIABLE_ASSOCIATION});
    } else if (action_calls(call, "objc_getProperty")) {
        struct value place = call->arguments[0];
        place.offset += call->arguments[2].offset;
        place.symbol = call->arguments[2].symbol;
        add_variable(pursuit, variable_at(code, place));
    } else if (pursuit.getters < MOST_NESTED_GETTERS) {
        pursuit.site.flags |= OPERAND_BY_GETTER;
        if (call->selector) {
            pursue_getters(code->symbols, call->selector, pursuit);
        } else if (call->function) {
            struct code callee = code_at(code->symbols, code->module, call->function);
            pursue_results(&callee, pursuit);
        }
    }
}

static void pursue(const struct code *code, struct value value, struct pursuit pursuit) {
    value = value_root(code, value);
    if (value.offset || value.symbol)
        return;
    if (value.kind == VALUE_LOADED) {
        add_variable(pursuit, variable_at(code, value_source(code, value)->place));
    } else if (value.kind == VALUE_RESULT) {
        pursue_call(code, value_source(code, value), pursuit);
    } else if (value.kind == VALUE_ARGUMENT && !pursuit.getters) {
        pursuit.site.flags |= OPERAND_PARAMETER;
        pursuit.site.source = value.source;
        ARRAY_PUSH(pursuit.found, pursuit.site);
    }
}
// NOLINTEND(misc-no-recursion)

static void search_operands(struct symbols *symbols, const void *location, site_array *found) {
    struct code code;
    const struct action *call = code_of_call(symbols, location, &code);
    if (!call)
        return;
    struct pursuit pursuit = {.site = code_site_of(&code, call), .found = found};
    for (uint32_t i = 0; i < ACTION_ARGUMENTS; i++) {
        pursuit.site.flags = i;
        pursue(&code, call->arguments[i], pursuit);
    }
    pursuit.site.flags = OPERAND_OF_TAIL_CALL;
    if (!call_retains(call) && !call_releases(call) && (call->selector || call->function))
        pursue_call(&code, call, pursuit);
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
        struct pursuit pursuit = {.site = code_site_of(&code, read), .found = found};
        struct code_variable ivar = variable_at(&code, read->place);
        if (ivar.kind != VARIABLE_IVAR && ivar.kind != VARIABLE_FIELD)
            continue;
        pursuit.site.flags = OPERAND_IVAR_READ;
        add_variable(pursuit, ivar);
        pursuit.site.flags = 0;
        pursue(&code, (struct value){.kind = read->place.kind, .source = read->place.source},
               pursuit);
    }
}

struct code_sites sites_reading_ivars(struct symbols *symbols, uint32_t frame) {
    return sites_ask(symbols, xasprintf("ivars read before %" PRIu32, frame), search_ivar_reads,
                     trace_frame(symbols->trace, frame));
}
