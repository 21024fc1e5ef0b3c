// Finds which variable an event took its object from, by the machine code at its site.
#include "viewer/analysis/dangling/culprit.h"
#include "viewer/symbols/code/operands.h"

enum { MOST_CALLERS = 8 }; // through which an argument is followed

// Sets of a call's arguments.
#define ONLY_RECEIVER 1U
#define ANY_ARGUMENT (~0U)

struct code_variable variable_of_operation(struct symbols *symbols,
                                           const struct operation *operation) {
    const struct variable_ref *variable = &operation->variable;
    const struct trace_ivar *ivar = variable_ivar(symbols_trace(symbols), variable);
    if (ivar)
        return (struct code_variable){VARIABLE_IVAR, ivar->class_id,
                                      variable->address - variable->holder.address};
    if (variable->address && symbols_is_global(symbols, variable->address))
        return (struct code_variable){VARIABLE_GLOBAL, 0, variable->address};
    if (!operation->kind || variable->address || !operation->stack_info->site ||
        operation->stack_info->inner_method || operation->flags & TRACE_BY_POOL)
        return (struct code_variable){0};
    struct code_sites operands = sites_of_operands(symbols, operation->stack_info->site);
    for (size_t i = 0; i < operands.count; i++) {
        // An operand with no flags is a receiver that comes straight from a variable.
        if (operands.items[i].flags == 0)
            return operands.items[i].variable;
    }
    return (struct code_variable){0};
}

// Follows the dead object from its use outwards, call by call, for as long as it is a parameter.
struct search {
    const struct dangling_case *dangling;
    unsigned arguments; // a bit for each that may be the object, in the call being read
    bool is_sure;       // no library's frame has hidden which argument it is
    struct code_variable unconfirmed; // the first that the code shows, and no snapshot bears out
};

// Returns the pointer that the snapshot confirms, or else moves on to the caller's arguments.
static const struct dangling_pointer *search_call(struct search *search,
                                                  const struct location *call) {
    struct code_sites operands = sites_of_operands(search->dangling->symbols, call);
    unsigned parameters = 0;
    for (size_t i = 0; i < operands.count; i++) {
        const struct code_site *operand = &operands.items[i];
        if (!(search->arguments & 1U << (operand->flags & OPERAND_ARGUMENT)))
            continue;
        if (operand->flags & OPERAND_PARAMETER) {
            parameters |= 1U << (operand->source & OPERAND_ARGUMENT);
            continue;
        }
        const struct dangling_pointer *pointer =
            dangling_pointer_in(&search->dangling->pointers, operand->variable);
        if (pointer)
            return pointer;
        if (search->is_sure && !search->unconfirmed.kind &&
            !(operand->flags & OPERAND_OF_TAIL_CALL))
            search->unconfirmed = operand->variable;
    }
    search->arguments = parameters;
    return NULL;
}

struct code_variable variable_of_use(const struct dangling_case *dangling, bool *still_has_it) {
    *still_has_it = dangling->read_from.kind;
    if (*still_has_it)
        return dangling->read_from;
    struct search search = {.dangling = dangling, .arguments = ONLY_RECEIVER, .is_sure = true};
    struct backtrace_walk walk = backtrace_begin(dangling->symbols, dangling->use->stack);
    uint32_t last_node = 0;
    int callers = 0;
    for (const struct location *at;
         search.arguments && callers < MOST_CALLERS && (at = backtrace_next(&walk));) {
        if (at->code_kind != CODE_PROGRAM && at->code_kind != CODE_SYNTHESIZED) {
            // A library's method may have had the object as any argument.
            struct naming naming = naming_of(symbols_trace(dangling->symbols), at->function);
            if (naming.class_name && !naming.is_refcount_method && at->code_kind != CODE_SHIM &&
                (dangling->use->stack_info->inner_method || callers))
                search = (struct search){dangling, ANY_ARGUMENT, false, search.unconfirmed};
            continue;
        }
        if (walk.stack == last_node && !at->is_tail_call)
            continue;
        last_node = at->is_tail_call ? 0 : walk.stack;
        callers++;
        const struct dangling_pointer *pointer = search_call(&search, at);
        *still_has_it = pointer;
        if (pointer)
            return pointer->variable;
    }
    return search.unconfirmed;
}

char *code_variable_name(struct symbols *symbols, struct code_variable variable) {
    const struct trace *trace = symbols_trace(symbols);
    if (variable.kind == VARIABLE_GLOBAL) {
        const char *name = symbols_global_name(symbols, variable.place);
        return name ? xstrdup(name) : NULL;
    }
    const struct trace_ivar *ivar = variable.kind == VARIABLE_IVAR
                                        ? trace_ivar_at(trace, variable.class_id, variable.place)
                                        : NULL;
    return ivar ? xasprintf("%s.%s", trace_class(trace, ivar->class_id)->name, ivar->name) : NULL;
}
