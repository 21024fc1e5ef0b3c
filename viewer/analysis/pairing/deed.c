#include "viewer/analysis/pairing/deed.h"

#include "format/varint.h"

#include <string.h>

uint32_t attempted_kind(const struct trace *trace, const struct trace_event *event) {
    if (event->kind == TRACE_FAULT && event->detail == TRACE_RELEASE_WHILE_DYING)
        return TRACE_RELEASE;
    if (event->kind != TRACE_DEAD_MESSAGE)
        return event->kind;
    const char *selector = trace_string(trace, event->detail);
    if (strcmp(selector, "release") == 0)
        return TRACE_RELEASE;
    return strcmp(selector, "autorelease") == 0 ? TRACE_AUTORELEASE : TRACE_DEAD_MESSAGE;
}

struct deed deed_of_stack(struct origins *origins, uint32_t kind, uint32_t stack, uint32_t thread) {
    return (struct deed){
        .origin = origin_of(origins, stack), .kind = kind, .thread = thread, .stack = stack};
}

// An optimised helper retains its last capture by a tail call, straight from _Block_copy.
static bool is_capture(const struct trace *trace, const struct origin *origin,
                       const struct trace_event *event) {
    bool is_block = trace_class(trace, event->class_id)->flags & TRACE_CLASS_BLOCK;
    return origin->agent_is_block || (origin->copies_block && !is_block);
}

struct deed deed_of_step(struct origins *origins, const struct model *model,
                         const struct step *step) {
    const struct trace_entry *entry = step->entry;
    const struct trace_event *event = &entry->event;
    struct deed deed = deed_of_stack(origins, attempted_kind(model_trace(model), event),
                                     event->stack, entry->thread);
    deed.event = entry->number;
    deed.pool = step->pool;
    deed.flags = event->flags;
    deed.is_capture = is_capture(model_trace(model), deed.origin, event);
    // The search for a holder is longest when there is none.
    if (event->variable && symbols_is_global(origins_symbols(origins), event->variable))
        deed.variable.address = event->variable;
    else
        deed.variable = variable_home(model, event->variable, event->flags & TRACE_ON_STACK);
    if (event->host) {
        deed.host = object_ref(model_object_at(model, event->host));
        deed.host.address = event->host;
    }
    // The program's own -hash or -copyWithZone: may run inside a collection's method.
    bool is_counting = event->kind == TRACE_RETAIN || event->kind == TRACE_RELEASE;
    if (is_counting && event->detail && deed.origin->agent)
        deed.collection =
            object_ref(model_object_at(model, event->object + zigzag_decode(event->detail)));
    // The model still lists an object whose -dealloc returned without freeing it.
    const struct object *owner = model_dying_owner(model, entry->thread, step->object);
    if (owner) {
        const struct origin *death = origin_of(origins, owner->death_stack);
        const struct location *at = origin_site_in(deed.origin, death->activation);
        if (!death->site || (at && at->line == death->site->line)) {
            deed.owner = object_ref(owner);
            deed.owner_born = owner->born;
            deed.owner_stage = owner->stage;
            deed.is_in_dealloc = deed.origin->activation != death->activation;
        }
    }
    return deed;
}
