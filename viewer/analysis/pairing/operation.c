#include "viewer/analysis/pairing/operation.h"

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

struct operation operation_of_stack(struct analyzer *analyzer, uint32_t kind, uint32_t stack,
                                    uint32_t thread) {
    return (struct operation){.stack_info = stack_info_of(analyzer, stack),
                              .kind = kind,
                              .thread = thread,
                              .stack = stack};
}

// Whether a block's helper made the event. An optimised helper retains its last capture by a tail
// call, so that the retain seems to come straight from _Block_copy.
static bool is_capture(const struct trace *trace, const struct stack_info *stack_info,
                       const struct trace_event *event) {
    bool is_block = trace_class(trace, event->class_id)->flags & TRACE_CLASS_BLOCK;
    return stack_info->inner_is_block_helper || (stack_info->copies_block && !is_block);
}

struct operation operation_of_step(struct analyzer *analyzer, const struct model *model,
                                   const struct step *step) {
    const struct trace_entry *entry = step->entry;
    const struct trace_event *event = &entry->event;
    struct operation operation = operation_of_stack(
        analyzer, attempted_kind(model_trace(model), event), event->stack, entry->thread);
    operation.event = entry->number;
    operation.pool = step->pool;
    operation.flags = event->flags;
    operation.is_capture = is_capture(model_trace(model), operation.stack_info, event);
    // A global lies in no object, and searching the model for one would be slow.
    if (event->variable && symbols_is_global(analyzer_symbols(analyzer), event->variable))
        operation.variable.address = event->variable;
    else
        operation.variable = variable_ref(model, event->variable, event->flags & TRACE_ON_STACK);
    if (event->host) {
        operation.host = object_ref(model_object_at(model, event->host));
        operation.host.address = event->host;
    }
    // `detail` gives the collection whose method is running. But if the program's own -hash or
    // -copyWithZone: made the event from within that, it is not the collection's.
    bool is_counting = event->kind == TRACE_RETAIN || event->kind == TRACE_RELEASE;
    if (is_counting && event->detail && operation.stack_info->inner_method)
        operation.collection =
            object_ref(model_object_at(model, event->object + zigzag_decode(event->detail)));
    // The model still lists an object as dying if its -dealloc returned without freeing it. So the
    // event counts as part of a teardown only if its stack passes the line of the last release.
    const struct object *owner = model_dying_owner(model, entry->thread, step->object);
    if (owner) {
        const struct stack_info *death = stack_info_of(analyzer, owner->death_stack);
        const struct location *at = site_in_activation(operation.stack_info, death->activation);
        if (!death->site || (at && at->line == death->site->line)) {
            operation.owner = object_ref(owner);
            operation.owner_born = owner->born;
            operation.owner_stage = owner->stage;
            operation.is_in_dealloc = operation.stack_info->activation != death->activation;
        }
    }
    return operation;
}
