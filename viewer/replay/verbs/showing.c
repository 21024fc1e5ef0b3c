#include "viewer/replay/verbs/showing.h"

#include "viewer/cli/frames.h"
#include "viewer/replay/engine/stacks.h"
#include "viewer/support/text.h"
#include "viewer/trace/crash.h"
#include "viewer/trace/names.h"

#include <inttypes.h>
#include <string.h>

const char *say_value(struct session *session, struct object_ref value) {
    return value.address ? say_object(&session->formatter, value) : "nil";
}

const char *say_variable_ref(struct session *session, const struct variable_ref *variable) {
    const char *name = say_variable(&session->formatter, variable);
    if (variable->is_on_stack)
        return say(&session->formatter, "%s at 0x%" PRIx64, name, variable->address);
    return variable->holder.id
               ? say(&session->formatter, "%s of @%" PRIu64, name, variable->holder.id)
               : name;
}

const char *say_when(struct session *session, uint64_t event, uint32_t stack) {
    struct text_builder builder;
    FILE *out = text_builder_open(&builder);
    if (event)
        fprintf(out, "event %" PRIu64 ", ", event);
    print_location(out, symbols_site(session->symbols, stack));
    char *text = text_builder_close(&builder);
    const char *kept = arena_copy(&session->arena, text, strlen(text));
    free(text);
    return kept;
}

const char *say_point(struct session *session, const struct point *point) {
    return say(&session->formatter, "%s %u",
               point->type == POINT_BREAK ? "Breakpoint" : "Watchpoint", point->number);
}

void show_note(struct session *session, const char *text) {
    print_styled(session->out, STYLE_CYAN, "note: ");
    print_line(session->out, "%s", text);
}

void show_place(struct session *session, const struct location *place, int indent) {
    fprintf(session->out, "%*s", indent, "");
    print_location(session->out, place);
    fputc('\n', session->out);
    print_source_line(session->out, session->symbols, place, indent);
}

const struct trace_snapshot *crash_here(const struct session *session) {
    return session->player.is_past_end ? crash_snapshot(session->trace) : NULL;
}

uint32_t stack_of_thread(const struct session *session, uint32_t thread) {
    const struct trace_snapshot *crash = crash_here(session);
    return crash && crash->thread == thread
               ? crash->stack
               : model_thread(session->player.model, thread).last_stack;
}

void select_thread(struct session *session, uint32_t thread) {
    session->thread = thread;
    session->stack = stack_of_thread(session, thread);
    session->listed_file = NULL;
    const struct location *site = symbols_site(session->symbols, session->stack);
    frame_list frames = frames_of(session->symbols, session->stack);
    session->frame = 0;
    while (session->frame + 1 < frames.count && frames.items[session->frame] != site)
        session->frame++;
    free(frames.items);
}

const struct location *selected_location(struct session *session) {
    frame_list frames = frames_of(session->symbols, session->stack);
    const struct location *location = frames.count ? frames.items[session->frame] : NULL;
    free(frames.items);
    return location;
}

static const char *describe_weak_store(struct session *session, const struct operation *operation,
                                       const char *value) {
    const char *variable = say_variable_ref(session, &operation->variable);
    if (session->player.entry.event.detail == TRACE_WEAK_DESTROY)
        return say(&session->formatter, " that destroys %s", variable);
    return say(&session->formatter, " of %s in %s", value, variable);
}

static const char *describe_pool(struct session *session) {
    const struct step *step = &session->player.step;
    if (step->pool)
        return say(&session->formatter, " of the pool from event %" PRIu64, step->pool);
    return step->entry->event.value ? " of a pool that is older than the trace" : " at thread exit";
}

// What follows the name of the event's kind.
static const char *describe(struct session *session, const struct operation *operation) {
    const struct formatter *formatter = &session->formatter;
    const struct step *step = &session->player.step;
    const struct trace_event *event = &step->entry->event;
    struct object_ref subject = {.address = event->object ? event->object : event->value};
    const char *value = say_value(session, step->object ? object_ref(step->object) : subject);
    switch (event->kind) {
    case TRACE_RETAIN:
    case TRACE_RELEASE:
        return say(formatter, " of %s%s, count %" PRIu64, value, say_for_whom(formatter, operation),
                   event->count);
    case TRACE_AUTORELEASE:
        return say(formatter, " of %s%s", value,
                   event->flags & TRACE_NO_POOL ? ", with no pool in place" : "");
    case TRACE_POOL_POP:
        return describe_pool(session);
    case TRACE_WEAK_STORE:
        return describe_weak_store(session, operation, value);
    case TRACE_WEAK_LOAD:
        return say(formatter, " of %s from %s", value,
                   say_variable_ref(session, &operation->variable));
    case TRACE_WEAK_CLEAR:
    case TRACE_STRONG_STORE:
        return say(formatter, " of %s in %s", value,
                   say_variable_ref(session, &operation->variable));
    case TRACE_ASSOCIATE:
        return say(formatter, " of %s with %s (%s)", value, say_value(session, operation->host),
                   trace_policy_name(event->detail));
    case TRACE_DEALLOC:
    case TRACE_CXX_DESTRUCT:
        if (!event->detail)
            return say(formatter, " of %s", value);
        return say(formatter, " of %s, in class %s", value,
                   trace_class(session->trace, event->detail)->name);
    case TRACE_SIDE_TABLE:
        return say(formatter, " %s of %" PRIu64 " from the count of %s",
                   trace_side_table_name(event->detail), event->size, value);
    case TRACE_DEAD_MESSAGE:
        return say(formatter, " -%s to %s", trace_string(session->trace, event->detail), value);
    case TRACE_FAULT:
        return say(formatter, " %s, of %s", trace_fault_name(event->detail), value);
    case TRACE_MARK:
        return say(formatter, " '%s'", trace_string(session->trace, event->detail));
    default:
        return event->object ? say(formatter, " of %s", value) : "";
    }
}

void show_event(struct session *session) {
    const struct player *player = &session->player;
    const struct trace_entry *entry = player->step.entry;
    if (!entry) {
        print_line(session->out, "At the start of the trace, before its first event.");
        return;
    }
    struct operation operation = operation_of_step(session->analyzer, player->model, &player->step);
    print_styled(session->out, STYLE_BOLD, "Event %" PRIu64, entry->number);
    print_text(session->out, ", thread %" PRIu32 ": ", entry->thread);
    print_styled(session->out, STYLE_CYAN, "%s", trace_kind_name(entry->event.kind));
    print_line(session->out, "%s%s", describe(session, &operation),
               player->step.is_unexplained ? " (unexplained count)" : "");
    show_place(session, symbols_site(session->symbols, entry->event.stack), ITEM_INDENT);
}
