// What watchpoints and breakpoints say when a run comes to them.
#include "viewer/replay/verbs/showing.h"
#include "viewer/support/text.h"

#include <inttypes.h>

enum { MOST_MISSES_SHOWN = 3 };

static void show_heading(struct session *session, const struct point *point, const char *subject) {
    print_styled(session->out, STYLE_YELLOW, "%s hit:", say_point(session, point));
    print_line(session->out, " %s", subject);
}

// Without a retain or a release to go by, nil looks like an object of a class that was left out.
static const char *say_stored(struct session *session, const struct change *change,
                              struct object_ref value) {
    if (!value.address && change->kind == CHANGE_STRONG && trace_coverage(session->trace)->filtered)
        return "nil, or an object that the trace leaves out";
    return say_value(session, value);
}

static const char *why_unseen(struct session *session, const struct change *change) {
    if (change->is_after_gap)
        return "the trace is missing events";
    if (trace_coverage(session->trace)->filtered)
        return "it was made without calling the runtime, or the trace leaves it out";
    if (change->kind == CHANGE_WEAK || change->kind == CHANGE_DESTROYED)
        return "it was written behind the runtime's back";
    return "the compiler stored it without calling the runtime";
}

static void show_change(struct session *session, const struct point *point,
                        const struct change *change) {
    FILE *out = session->out;
    show_heading(session, point, say_variable_ref(session, &change->variable));
    if (change->kind == CHANGE_READ) {
        print_line(out, "  value read: %s", say_value(session, change->new_value));
        return;
    }
    print_line(out, "  old value: %s", say_stored(session, change, change->old_value));
    print_line(out, "  new value: %s",
               change->kind == CHANGE_DESTROYED ? "none, as the variable is gone"
                                                : say_stored(session, change, change->new_value));
    if (!change_follows_unseen(change))
        return;
    const char *from = change->is_last_seen_known ? say(&session->formatter, " from %s",
                                                        say_value(session, change->last_seen))
                                                  : "";
    show_note(session, say(&session->formatter, "the earlier change%s to %s was not seen: %s", from,
                           say_value(session, change->old_value), why_unseen(session, change)));
}

static void show_changes(struct session *session, const struct point *point) {
    uint64_t event = session->player.position;
    change_list changes = change_log_read(&point->watch.hits, event, event, SIZE_MAX);
    for (size_t i = 0; i < changes.count; i++)
        show_change(session, point, &changes.items[i]);
    free(changes.items);
}

static void show_count(struct session *session, const struct point *point) {
    const struct step *step = &session->player.step;
    const struct trace_event *event = &step->entry->event;
    show_heading(
        session, point,
        say(&session->formatter, "the count of %s", say_value(session, object_ref(step->object))));
    if (event->kind == TRACE_ALLOC)
        print_line(session->out, "  old value: none, as the object is new");
    else
        print_line(session->out, "  old value: %" PRIu64,
                   event->kind == TRACE_RETAIN ? event->count - 1 : event->count + 1);
    print_line(session->out, "  new value: %" PRIu64, event->count);
    if (step->is_unexplained)
        show_note(session, "an earlier change of this count was not seen");
}

void show_hits(struct session *session) {
    struct points *points = &session->points;
    for (size_t i = 0; i < points->list.count;) {
        struct point *point = &points->list.items[i++];
        if (point->is_disabled || !event_set_has(&point->hits, session->player.position))
            continue;
        if (point->type == POINT_BREAK)
            show_heading(session, point, point->description);
        else if (point->type == POINT_COUNT)
            show_count(session, point);
        else
            show_changes(session, point);
        if (point->is_temporary)
            points_remove(points, &points->list.items[--i]);
    }
}

static const char *say_miss(struct session *session, const struct change *change) {
    const struct formatter *formatter = &session->formatter;
    const char *variable = say_variable_ref(session, &change->variable);
    const char *found = say_value(session, change->new_value);
    if (change->kind == CHANGE_OUTLIVED)
        return say(formatter,
                   "%s was last seen holding %s, which died at event %" PRIu64
                   "; unless it dangles, its change was not seen: %s",
                   variable, say_value(session, change->last_seen), change->event,
                   why_unseen(session, change));
    if (change->kind == CHANGE_OVERWRITTEN)
        return say(formatter,
                   "%s was found holding %s at event %" PRIu64
                   "; that change was not seen: it was written behind the runtime's back",
                   variable, found, change->event);
    return say(formatter, "%s held %s at exit; that change was not seen: %s", variable, found,
               why_unseen(session, change));
}

void show_misses(struct session *session, uint64_t first, uint64_t last) {
    size_t count = 0;
    for (size_t i = 0; i < session->points.list.count; i++) {
        const struct point *point = &session->points.list.items[i];
        if (point->is_disabled)
            continue;
        change_list misses =
            change_log_read(&point->watch.misses, first, last, MOST_MISSES_SHOWN + 1);
        for (size_t at = 0; at < misses.count && count++ < MOST_MISSES_SHOWN; at++)
            show_note(session, say_miss(session, &misses.items[at]));
        free(misses.items);
    }
    if (count > MOST_MISSES_SHOWN)
        show_note(session, "more changes on the way were not seen either");
}
