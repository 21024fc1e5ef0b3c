#include "viewer/analysis/lives/wording.h"

#include "viewer/analysis/lives/variable_name.h"
#include "viewer/trace/names.h"

#include <ctype.h>
#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

static const char *keep(const struct formatter *formatter, char *text) {
    const char *kept = arena_copy(formatter->arena, text, strlen(text));
    free(text);
    return kept;
}

const char *say(const struct formatter *formatter, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    char *text;
    int length = vasprintf(&text, format, arguments);
    va_end(arguments);
    if (length < 0)
        die_out_of_memory();
    return keep(formatter, text);
}

const char *say_class(const struct formatter *formatter, uint32_t class_id) {
    const struct trace_class *class = trace_class(symbols_trace(formatter->symbols), class_id);
    return say(formatter, "%s", class->flags & TRACE_CLASS_BLOCK ? "block" : class->name);
}

const char *say_object(const struct formatter *formatter, struct object_ref object) {
    if (!object.id)
        return say(formatter, "0x%" PRIx64, object.address);
    return say(formatter, "%s @%" PRIu64, say_class(formatter, object.class_id), object.id);
}

const char *say_variable(const struct formatter *formatter, const struct variable_ref *variable) {
    return keep(formatter, variable_name(formatter->symbols, variable));
}

const char *say_holder_name(const struct formatter *formatter,
                            const struct variable_ref *variable) {
    bool has_name = variable->holder.id
                        ? variable_ivar(symbols_trace(formatter->symbols), variable) != NULL
                        : variable->address && !variable->is_on_stack &&
                              symbols_global_name(formatter->symbols, variable->address);
    if (!has_name)
        return NULL;
    const char *name = say_variable(formatter, variable);
    const char *plus = strrchr(name, '+');
    bool has_offset = plus && isdigit((unsigned char)plus[1]);
    return has_offset ? say(formatter, "%.*s", (int)(plus - name), name) : name;
}

const char *say_for_whom(const struct formatter *formatter, const struct operation *operation) {
    const struct stack_info *stack_info = operation->stack_info;
    if (operation->flags & TRACE_BY_POOL)
        return " by its pool";
    if (operation->host.address)
        return say(formatter, " by an association of %s", say_object(formatter, operation->host));
    if (operation->variable.address)
        return say(formatter, " by %s", say_variable(formatter, &operation->variable));
    if (operation->is_capture)
        return " by a block's capture";
    return stack_info->inner_method ? say(formatter, " by %s", stack_info->inner_method->function)
                                    : "";
}

const char *say_ref(const struct formatter *formatter, const struct counted_ref *ref) {
    const struct operation *operation = &ref->operation;
    if (operation->kind == TRACE_AUTORELEASE)
        return operation->flags & TRACE_NO_POOL ? "autoreleased with no pool in place"
                                                : "owed a release by a pool";
    if (ref->is_handed_off && ref->held_in->caller)
        return say(formatter, "returned to %s", ref->held_in->function);
    if (operation_is_for_storage(operation))
        return say(formatter, "held%s%s", say_for_whom(formatter, operation),
                   ref->has_many_holders ? " and its like" : "");
    return say(formatter, "%s%s", operation->kind == TRACE_ALLOC ? "allocated" : "retained",
               say_for_whom(formatter, operation));
}

const char *say_killer(const struct formatter *formatter, const struct biography *biography) {
    const struct operation *death = &biography->death;
    const char *owner = say_object(formatter, death->owner);
    switch (biography_death_cause(biography)) {
    case DEATH_BY_RELEASE:
        if (death->variable.address)
            return say(formatter, "the release of %s", say_variable(formatter, &death->variable));
        return say(formatter, "a release%s", say_for_whom(formatter, death));
    case DEATH_BY_POOL:
        return "the pop of its autorelease pool";
    case DEATH_BY_OWNER_DEALLOC:
        return say(formatter, "the teardown of its owner, %s", owner);
    case DEATH_BY_OWNER_IVARS:
        if (!death->variable.holder.id)
            return say(formatter, "the .cxx_destruct of its owner, %s", owner);
        return say(formatter, "the .cxx_destruct of its owner, %s, which released %s", owner,
                   say_variable(formatter, &death->variable));
    case DEATH_BY_HOST:
        return say(formatter, "the removal of the associations of its host, %s", owner);
    case DEATH_BY_DIRECT_DEALLOC:
        return "a direct call of -dealloc";
    default:
        return "a release that is not in the trace";
    }
}

static const char *say_weak_store(const struct formatter *formatter,
                                  const struct history_row *row) {
    bool is_copy = row->event.detail == TRACE_WEAK_COPY || row->event.detail == TRACE_WEAK_MOVE;
    return say(formatter, " %s %s", is_copy ? "copied to" : "in",
               say_variable(formatter, &row->operation.variable));
}

static const char *say_gain(const struct formatter *formatter, const struct history_row *row) {
    const struct operation *operation = &row->operation;
    const char *whom = say_for_whom(formatter, operation);
    if (row->ownership == OWNERSHIP_OWNED)
        return say(formatter, ", owned (%s)", family_name(row->family));
    if (operation->kind == TRACE_ALLOC && operation->stack_info->callee)
        return say(formatter, " inside %s, borrowed", operation->stack_info->callee->function);
    return *whom ? whom : " of a borrowed reference";
}

const char *say_row(const struct formatter *formatter, const struct history_row *row) {
    const struct trace *trace = symbols_trace(formatter->symbols);
    const struct trace_event *event = &row->event;
    switch (event->kind) {
    case TRACE_ALLOC:
    case TRACE_RETAIN:
        return say_gain(formatter, row);
    case TRACE_RELEASE:
        return say_for_whom(formatter, &row->operation);
    case TRACE_AUTORELEASE:
        return say(formatter, "%s, %s", say_for_whom(formatter, &row->operation),
                   event->flags & TRACE_NO_POOL ? "with no pool in place" : "borrowed from now on");
    case TRACE_RETURN_HANDOFF:
        return ", borrowed and claimed at once";
    case TRACE_WEAK_STORE:
        return say_weak_store(formatter, row);
    case TRACE_WEAK_LOAD:
        return say(formatter, " of %s%s", say_variable(formatter, &row->operation.variable),
                   event->object ? "" : ", which gives nil");
    case TRACE_WEAK_CLEAR:
    case TRACE_STRONG_STORE:
        return say(formatter, " %s %s", event->kind == TRACE_STRONG_STORE ? "in" : "of",
                   say_variable(formatter, &row->operation.variable));
    case TRACE_ASSOCIATE:
        return say(formatter, " with %s (%s)", say_object(formatter, row->operation.host),
                   trace_policy_name(event->detail));
    case TRACE_DEALLOC:
    case TRACE_CXX_DESTRUCT:
        return event->detail ? say(formatter, " of %s", trace_class(trace, event->detail)->name)
                             : "";
    case TRACE_DEALLOC_RETURN:
        return event->count ? " with the object still alive" : " after a second -dealloc";
    case TRACE_SIDE_TABLE:
        return say(formatter, " %s of %" PRIu64, trace_side_table_name(event->detail), event->size);
    case TRACE_DEAD_MESSAGE:
        return say(formatter, " (-%s)", trace_string(trace, event->detail));
    case TRACE_FAULT:
        return say(formatter, " %s", trace_fault_name(event->detail));
    default:
        return "";
    }
}

const struct location *operation_place(struct symbols *symbols, const struct operation *operation) {
    if (!operation->stack_info)
        return NULL;
    return operation->stack_info->site ? operation->stack_info->site
                                       : symbols_site(symbols, operation->stack);
}
