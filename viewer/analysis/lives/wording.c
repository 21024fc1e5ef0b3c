#include "viewer/analysis/lives/wording.h"

#include "viewer/trace/names.h"

#include <ctype.h>
#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

static const char *keep(const struct speaker *speaker, char *text) {
    const char *kept = arena_copy(speaker->arena, text, strlen(text));
    free(text);
    return kept;
}

const char *say(const struct speaker *speaker, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    char *text;
    int length = vasprintf(&text, format, arguments);
    va_end(arguments);
    if (length < 0)
        die_out_of_memory();
    return keep(speaker, text);
}

const char *say_class(const struct speaker *speaker, uint32_t class_id) {
    const struct trace_class *class = trace_class(symbols_trace(speaker->symbols), class_id);
    return say(speaker, "%s", class->flags & TRACE_CLASS_BLOCK ? "block" : class->name);
}

const char *say_object(const struct speaker *speaker, struct object_ref object) {
    if (!object.id)
        return say(speaker, "0x%" PRIx64, object.address);
    return say(speaker, "%s @%" PRIu64, say_class(speaker, object.class_id), object.id);
}

const char *say_variable(const struct speaker *speaker, const struct variable_home *variable) {
    return keep(speaker, variable_name(speaker->symbols, variable));
}

const char *say_holder_name(const struct speaker *speaker, const struct variable_home *variable) {
    bool has_name = variable->holder.id
                        ? variable_ivar(symbols_trace(speaker->symbols), variable) != NULL
                        : variable->address && !variable->is_on_stack &&
                              symbols_global_name(speaker->symbols, variable->address);
    if (!has_name)
        return NULL;
    const char *name = say_variable(speaker, variable);
    const char *plus = strrchr(name, '+');
    bool has_offset = plus && isdigit((unsigned char)plus[1]);
    return has_offset ? say(speaker, "%.*s", (int)(plus - name), name) : name;
}

const char *say_for_whom(const struct speaker *speaker, const struct deed *deed) {
    const struct origin *origin = deed->origin;
    if (deed->flags & TRACE_BY_POOL)
        return " by its pool";
    if (deed->host.address)
        return say(speaker, " by an association of %s", say_object(speaker, deed->host));
    if (deed->variable.address)
        return say(speaker, " by %s", say_variable(speaker, &deed->variable));
    if (deed->is_capture)
        return " by a block's capture";
    return origin->agent ? say(speaker, " by %s", origin->agent->function) : "";
}

const char *say_claim(const struct speaker *speaker, const struct claim *claim) {
    const struct deed *deed = &claim->deed;
    if (deed->kind == TRACE_AUTORELEASE)
        return deed->flags & TRACE_NO_POOL ? "autoreleased with no pool in place"
                                           : "owed a release by a pool";
    if (claim->is_handed_off && claim->holder->caller)
        return say(speaker, "returned to %s", claim->holder->function);
    if (deed_is_for_storage(deed))
        return say(speaker, "held%s%s", say_for_whom(speaker, deed),
                   claim->is_blurred ? " and its like" : "");
    return say(speaker, "%s%s", deed->kind == TRACE_ALLOC ? "allocated" : "retained",
               say_for_whom(speaker, deed));
}

const char *say_killer(const struct speaker *speaker, const struct biography *biography) {
    const struct deed *death = &biography->death;
    const char *owner = say_object(speaker, death->owner);
    switch (biography_death_cause(biography)) {
    case DEATH_BY_RELEASE:
        if (death->variable.address)
            return say(speaker, "the release of %s", say_variable(speaker, &death->variable));
        return say(speaker, "a release%s", say_for_whom(speaker, death));
    case DEATH_BY_POOL:
        return "the pop of its autorelease pool";
    case DEATH_BY_OWNER_DEALLOC:
        return say(speaker, "the teardown of its owner, %s", owner);
    case DEATH_BY_OWNER_IVARS:
        if (!death->variable.holder.id)
            return say(speaker, "the .cxx_destruct of its owner, %s", owner);
        return say(speaker, "the .cxx_destruct of its owner, %s, which released %s", owner,
                   say_variable(speaker, &death->variable));
    case DEATH_BY_HOST:
        return say(speaker, "the removal of the associations of its host, %s", owner);
    case DEATH_BY_DIRECT_DEALLOC:
        return "a direct call of -dealloc";
    default:
        return "a release that is not in the trace";
    }
}

static const char *say_weak_store(const struct speaker *speaker, const struct history_row *row) {
    bool is_copy = row->event.detail == TRACE_WEAK_COPY || row->event.detail == TRACE_WEAK_MOVE;
    return say(speaker, " %s %s", is_copy ? "copied to" : "in",
               say_variable(speaker, &row->deed.variable));
}

static const char *say_gain(const struct speaker *speaker, const struct history_row *row) {
    const struct deed *deed = &row->deed;
    const char *whom = say_for_whom(speaker, deed);
    if (row->ownership == OWNERSHIP_OWNED)
        return say(speaker, ", owned (%s)", family_name(row->family));
    if (deed->kind == TRACE_ALLOC && deed->origin->callee)
        return say(speaker, " inside %s, borrowed", deed->origin->callee->function);
    return *whom ? whom : " of a borrowed reference";
}

const char *say_row(const struct speaker *speaker, const struct history_row *row) {
    const struct trace *trace = symbols_trace(speaker->symbols);
    const struct trace_event *event = &row->event;
    switch (event->kind) {
    case TRACE_ALLOC:
    case TRACE_RETAIN:
        return say_gain(speaker, row);
    case TRACE_RELEASE:
        return say_for_whom(speaker, &row->deed);
    case TRACE_AUTORELEASE:
        return say(speaker, "%s, %s", say_for_whom(speaker, &row->deed),
                   event->flags & TRACE_NO_POOL ? "with no pool in place" : "borrowed from now on");
    case TRACE_RETURN_HANDOFF:
        return ", borrowed and claimed at once";
    case TRACE_WEAK_STORE:
        return say_weak_store(speaker, row);
    case TRACE_WEAK_LOAD:
        return say(speaker, " of %s%s", say_variable(speaker, &row->deed.variable),
                   event->object ? "" : ", which gives nil");
    case TRACE_WEAK_CLEAR:
    case TRACE_STRONG_STORE:
        return say(speaker, " %s %s", event->kind == TRACE_STRONG_STORE ? "in" : "of",
                   say_variable(speaker, &row->deed.variable));
    case TRACE_ASSOCIATE:
        return say(speaker, " with %s (%s)", say_object(speaker, row->deed.host),
                   trace_policy_name(event->detail));
    case TRACE_DEALLOC:
    case TRACE_CXX_DESTRUCT:
        return event->detail ? say(speaker, " of %s", trace_class(trace, event->detail)->name) : "";
    case TRACE_DEALLOC_RETURN:
        return event->count ? " with the object still alive" : " after a second -dealloc";
    case TRACE_SIDE_TABLE:
        return say(speaker, " %s of %" PRIu64, trace_side_table_name(event->detail), event->size);
    case TRACE_DEAD_MESSAGE:
        return say(speaker, " -%s", trace_string(trace, event->detail));
    case TRACE_FAULT:
        return say(speaker, " %s", trace_fault_name(event->detail));
    default:
        return "";
    }
}

const struct location *deed_place(struct symbols *symbols, const struct deed *deed) {
    if (!deed->origin)
        return NULL;
    return deed->origin->site ? deed->origin->site : symbols_site(symbols, deed->stack);
}
