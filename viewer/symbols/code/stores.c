#include "viewer/symbols/code/stores.h"

#include "viewer/support/text.h"
#include "viewer/symbols/code/values.h"
#include "viewer/symbols/elf/debug_info.h"

#include <fnmatch.h>
#include <inttypes.h>

static bool is_constant(struct value value) {
    return value.kind == VALUE_NUMBER || value.kind == VALUE_IMPORT || value.kind == VALUE_FRAME;
}

static bool is_read_from(const struct code *code, struct value value, struct value place) {
    return value.kind == VALUE_LOADED && values_equal(value_source(code, value)->place, place);
}

// Two loads are distinct values, but if they are of one variable they are taken for the same
// object.
static bool is_same_object(const struct code *code, struct value a, struct value b) {
    return values_equal(a, b) ||
           (b.kind == VALUE_LOADED && is_read_from(code, a, value_source(code, b)->place));
}

// For libobjc2 2.2 and later, clang also turns a written `[x release]` into objc_release.
static bool may_be_built_with_arc(const struct code *code) {
    FOR_EACH_ACTION(call, code) {
        if (action_calls(call, "objc_release") || action_calls(call, "objc_storeStrong"))
            return true;
    }
    return false;
}

static const struct action *release_of_old_value(const struct code *code,
                                                 const struct action *store) {
    FOR_EACH_ACTION(call, code) {
        if (call->kind == ACTION_CALL && call_releases(call) &&
            is_read_from(code, call->arguments[0], store->place))
            return call;
    }
    return NULL;
}

// Whether the retain's result goes to another variable and not to this one: in `first = [x retain];
// last = x;` the retain is not for `last`.
static bool is_for_another_store(const struct code *code, const struct action *retain,
                                 const struct action *store) {
    bool is_for_another = false;
    FOR_EACH_ACTION(other, code) {
        if (other->kind != ACTION_STORE || value_source(code, other->stored) != retain)
            continue;
        if (other == store)
            return false;
        is_for_another = true;
    }
    return is_for_another;
}

// Whether the function is left with a reference to spare for the variable. A release above the
// store is taken to be on a path that gives up early.
static bool has_spare_reference(const struct code *code, const struct action *store) {
    struct value object = value_before_retains(code, store->stored);
    int references =
        object.kind == VALUE_RESULT && call_returns_owned(code, value_source(code, object));
    FOR_EACH_ACTION(call, code) {
        if (call->kind != ACTION_CALL ||
            (call_retains(call) && is_for_another_store(code, call, store)))
            continue;
        struct value receiver = value_before_retains(code, call->arguments[0]);
        bool is_same = is_same_object(code, receiver, object);
        bool is_later = call->address > store->address;
        bool is_autorelease = call_sends(call, "autorelease");
        // The retain may also come after the store: `_x = [X x]; [_x retain];`.
        if (call_retains(call) &&
            (is_same || (is_later && is_read_from(code, receiver, store->place))))
            references++;
        else if (call_releases(call) && is_same && (is_later || is_autorelease))
            references--;
    }
    return references > 0;
}

static bool is_retained(const struct code *code, const struct action *store,
                        struct code_variable variable) {
    const struct trace_ivar *ivar =
        variable.kind == VARIABLE_IVAR
            ? trace_ivar_at(code->symbols->trace, variable.class_id, variable.place)
            : NULL;
    if (ivar && ivar->ownership != TRACE_OWNERSHIP_UNKNOWN)
        return ivar->ownership != TRACE_OWNERSHIP_UNRETAINED;
    // Under ARC an object's ivar has an ownership, and a variable's old value is released only
    // after the store. The other retains that ARC makes are for locals.
    const struct action *release = release_of_old_value(code, store);
    bool is_manual = !may_be_built_with_arc(code) || (ivar && ivar->type[0] == '@') ||
                     (release && release->address < store->address);
    return is_manual ? has_spare_reference(code, store) : release != NULL;
}

static struct code_site site_giving(const struct code *code, const struct action *action,
                                    struct value object) {
    struct code_site site = code_site_of(code, action);
    if (object.kind == VALUE_RESULT)
        site.source = value_source(code, object)->end - 1;
    return site;
}

static bool may_be_variable(struct value place, const struct code *code,
                            struct code_variable variable) {
    if (variable.kind == VARIABLE_GLOBAL)
        return place.kind == VALUE_NUMBER &&
               trace_module(code->symbols->trace, code->module)->bias + (uint64_t)place.offset ==
                   variable.place;
    return place.symbol || (place.kind != VALUE_NUMBER && (uint64_t)place.offset == variable.place);
}

static void find_stores(const struct code *code, const void *request, site_array *found) {
    const struct code_variable *wanted = request;
    FOR_EACH_ACTION(store, code) {
        if (store->kind != ACTION_STORE || is_constant(store->stored) ||
            !may_be_variable(store->place, code, *wanted))
            continue;
        struct code_variable variable = variable_at(code, store->place);
        struct value base = {.kind = store->place.kind, .source = store->place.source};
        bool is_by_offset =
            !store->place.symbol && wanted->kind != VARIABLE_GLOBAL && !code_is_self(code, base) &&
            (variable.kind != VARIABLE_IVAR || !code_variables_equal(variable, *wanted));
        if (!is_by_offset && !code_variables_equal(variable, *wanted))
            continue;
        struct code_site site = site_giving(code, store, store->stored);
        site.variable = *wanted;
        site.flags = (is_retained(code, store, *wanted) ? STORE_IS_RETAINED : 0) |
                     (site.location.code_kind == CODE_SYNTHESIZED ? STORE_IS_SYNTHESIZED : 0) |
                     (is_by_offset ? STORE_IS_BY_OFFSET : 0);
        const struct action *source = value_source(code, store->stored);
        if (source && (call_retains(source) || call_returns_owned(code, source)))
            site.flags |= STORE_IS_OF_OWNED_RESULT;
        ARRAY_PUSH(found, site);
    }
}

static void search_stores(struct symbols *symbols, const void *variable, site_array *found) {
    code_visit_all(symbols, variable, found, find_stores);
}

struct code_sites sites_storing_to(struct symbols *symbols, struct code_variable variable) {
    return sites_ask(symbols,
                     xasprintf("stores to %d %" PRIu32 " %" PRIx64, (int)variable.kind,
                               variable.class_id, variable.place),
                     search_stores, &variable);
}

static size_t count_colons(const char *selector) {
    size_t count = 0;
    for (; *selector; selector++)
        count += *selector == ':';
    return count;
}

static void find_sends(const struct code *code, const void *glob, site_array *found) {

    FOR_EACH_ACTION(call, code) {
        if (!call->selector || fnmatch(glob, call->selector, 0) != 0)
            continue;
        struct code_site site = site_giving(code, call, call->arguments[FIRST_METHOD_ARGUMENT]);
        bool passes_object = false;
        for (size_t i = FIRST_METHOD_ARGUMENT;
             i < FIRST_METHOD_ARGUMENT + count_colons(call->selector) && i < ACTION_ARGUMENTS; i++)
            passes_object |= !is_constant(call->arguments[i]);
        if (!is_constant(call->arguments[FIRST_METHOD_ARGUMENT]) &&
            code_is_self(code, call->arguments[FIRST_METHOD_ARGUMENT])) {
            site.flags = STORE_IS_OF_SELF;
            site.variable.class_id = code_class(code);
        }
        if (passes_object)
            ARRAY_PUSH(found, site);
    }
}

static void search_sends(struct symbols *symbols, const void *glob, site_array *found) {
    code_visit_all(symbols, glob, found, find_sends);
}

struct code_sites sites_sending(struct symbols *symbols, const char *glob) {
    return sites_ask(symbols, xasprintf("sends %s", glob), search_sends, glob);
}

static void search_pointer_stores(struct symbols *symbols, const void *location,
                                  site_array *found) {
    struct code code;
    const struct action *call = code_of_call(symbols, location, &code);
    if (!call)
        return;
    struct value result = call_result(&code, call);
    struct value object = value_before_retains(&code, result);
    FOR_EACH_ACTION(store, &code) {
        if (store->kind == ACTION_STORE && !store->place.offset &&
            values_equal(value_before_retains(&code, store->stored), object) &&
            variable_at(&code, store->place).kind == VARIABLE_FIELD)
            ARRAY_PUSH(found, code_site_of(&code, store));
    }
}

struct code_sites sites_storing_through_pointer(struct symbols *symbols,
                                                const struct location *call) {
    return sites_ask(symbols,
                     xasprintf("stores of the result at %s+%" PRIx64, call->module, call->address),
                     search_pointer_stores, call);
}

// Whether a value is the result of `call`, perhaps passed through retains, autoreleases and
// initializers, which all return their receiver.
static bool comes_from(const struct code *code, struct value value, const struct action *call) {
    while (value.kind == VALUE_RESULT) {
        const struct action *source = value_source(code, value);
        if (source == call)
            return true;
        if (!call_retains(source) && !call_releases(source) && !call_returns_owned(code, source))
            break;
        value = source->arguments[0];
    }
    return false;
}

// Whether a place is what an argument points to, as in `*result = x`.
static bool is_out_parameter(struct value place) {
    return place.kind == VALUE_ARGUMENT && !place.offset && !place.symbol;
}

static void search_keeping(struct symbols *symbols, const void *location, site_array *found) {
    struct code code;
    const struct action *call = code_of_call(symbols, location, &code);
    // A retain that is a statement of its own gives no result to follow.
    if (!call || call_retains(call))
        return;
    const struct action *keeping = NULL;
    bool may_return_it = false;
    bool is_stored = false;
    bool may_pass_it_out = false; // as by *result = x
    FOR_EACH_ACTION(action, &code) {
        struct value result = call_result(&code, action);
        if (action->kind == ACTION_STORE && comes_from(&code, action->stored, call)) {
            is_stored |= variable_at(&code, action->place).kind == VARIABLE_GLOBAL;
            may_return_it |= is_out_parameter(action->place);
        }
        may_pass_it_out |= action->kind == ACTION_STORE && action->place.kind != VALUE_FRAME &&
                           !is_constant(action->stored);
        if (action->kind != ACTION_RETURN && !action->is_tail_call)
            continue;
        keeping = action;
        result = action->is_tail_call ? result : action->stored;
        may_return_it |= result.kind == VALUE_UNKNOWN || result.kind == VALUE_LOADED ||
                         comes_from(&code, result, call);
    }
    // A void function may leave the result in the return register by chance.
    if (keeping && may_return_it && !may_pass_it_out)
        may_return_it = !debug_info_returns_void(
            binary_debug_info(symbols_binary(symbols, code.module)), call->address);
    if (keeping && (is_stored || !may_return_it))
        ARRAY_PUSH(found, code_site_of(&code, keeping));
}

struct code_sites sites_keeping_result(struct symbols *symbols, const struct location *call) {
    return sites_ask(symbols,
                     xasprintf("keeping the result at %s+%" PRIx64, call->module, call->address),
                     search_keeping, call);
}
