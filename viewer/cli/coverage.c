#include "viewer/cli/coverage.h"

#include "viewer/support/memory.h"
#include "viewer/support/text.h"

// Frees `note`.
static void add_note(json_t *notes, char *note) {
    json_array_append_new(notes, json_text(note));
    free(note);
}

static const char *ending_note(const struct trace_coverage *coverage) {
    if (coverage->incomplete)
        return NULL;
    switch (coverage->ended) {
    case TRACE_END_RUNNING:
        return "the program is still running, so the trace stops before its end";
    case TRACE_END_KILLED:
        return "the program was killed or crashed, so the trace stops before its end";
    default:
        return NULL;
    }
}

json_t *coverage_notes(const struct trace *trace) {
    const struct trace_coverage *coverage = trace_coverage(trace);
    const struct trace_header *header = trace_header(trace);
    struct short_text lost = format_count(coverage->lost_events);
    json_t *notes = json_array();
    if (coverage->damaged && coverage->lost_events)
        add_note(notes,
                 xasprintf("the file is damaged or cut short, and at least %s events are lost",
                           lost.text));
    else if (coverage->damaged)
        add_note(notes, xstrdup("the file is damaged or cut short, so events may be missing"));
    else if (coverage->wrapped && header->max_size && header->ring_size == header->max_size)
        add_note(notes, xasprintf("the run's traces reached their limit of %s, and the first %s "
                                  "events of this one are lost; a larger --max-size keeps more",
                                  format_bytes(header->max_size).text, lost.text));
    else if (coverage->wrapped)
        add_note(notes, xasprintf("the ring wrapped, and the first %s events are lost; record with "
                                  "ARCTRACE_SIZE=unlimited to keep them all",
                                  lost.text));
    if (header->dropped_events)
        add_note(notes, xasprintf("%s event%s could not be recorded, at unknown times",
                                  format_count(header->dropped_events).text,
                                  plural(header->dropped_events)));
    if (header->lock_thefts)
        add_note(notes,
                 xasprintf("the recorder gave up waiting for an object's lock %s time%s, so the "
                           "program stalled, and some counts may be out of order",
                           format_count(header->lock_thefts).text, plural(header->lock_thefts)));
    if (coverage->unfollowed)
        add_note(notes, xasprintf("this run cannot be checked: %s", header->stop_reason));
    else if (coverage->incomplete)
        add_note(notes, xasprintf("the trace is incomplete, because recording stopped early: %s",
                                  header->stop_reason));
    if (coverage->filtered)
        add_note(notes,
                 xasprintf("the trace is filtered: only classes that match '%s' were recorded",
                           header->class_filter));
    if (coverage->paused)
        add_note(notes, xstrdup("recording was paused, and nothing is known of that time"));
    if (coverage->forked)
        add_note(notes,
                 xstrdup("the process was forked, so some objects are older than the trace"));
    if (ending_note(coverage))
        add_note(notes, xstrdup(ending_note(coverage)));
    return notes;
}

void print_coverage_notes(FILE *out, const struct trace *trace) {
    print_notes(out, coverage_notes(trace));
}

void print_notes(FILE *out, json_t *notes) {
    for (size_t i = 0; i < json_array_size(notes); i++) {
        print_styled(out, STYLE_CYAN, "note: ");
        print_line(out, "%s", json_string_value(json_array_get(notes, i)));
    }
    json_decref(notes);
}
