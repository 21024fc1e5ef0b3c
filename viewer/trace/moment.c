#include "viewer/trace/moment.h"

#include "viewer/support/memory.h"
#include "viewer/support/suggest.h"
#include "viewer/support/text.h"
#include "viewer/trace/cursor.h"

#include <inttypes.h>

static const char mark_prefix[] = "mark:";

static bool parse_time(const char *text, double *nanoseconds) {
    static const struct {
        const char *name;
        double scale;
    } units[] = {{"ns", 1}, {"us", 1e3}, {"ms", 1e6}, {"s", 1e9}, {"min", 60e9}};
    char *unit;
    double amount = strtod(text, &unit);
    if (unit == text || unit != text + strspn(text, "0123456789."))
        return false;
    unit += strspn(unit, " ");
    for (size_t i = 0; i < COUNT_OF(units); i++) {
        if (strcmp(unit, units[i].name) == 0) {
            // Added so that rounding cannot put a printed time before its event.
            const double half_nanosecond = 0.5;
            *nanoseconds = amount * units[i].scale + half_nanosecond;
            return true;
        }
    }
    return false;
}

static uint64_t last_event_by(const struct trace *trace, double nanoseconds) {
    struct cursor *cursor = cursor_open(trace);
    uint64_t number = 0;
    for (const struct trace_entry *entry; (entry = cursor_next(cursor)); number = entry->number) {
        if ((double)trace_nanoseconds(trace, entry->event.time) > nanoseconds)
            break;
    }
    cursor_close(cursor);
    return number;
}

// Looks for the `wanted`th mark of the suggestion's name. Returns how many it found, up to that.
static uint64_t find_mark(const struct trace *trace, struct suggestion *suggestion, uint64_t wanted,
                          uint64_t *number) {
    struct cursor *cursor = cursor_open(trace);
    uint64_t found = 0;
    for (const struct trace_entry *entry; found < wanted && (entry = cursor_next(cursor));) {
        if (entry->event.kind != TRACE_MARK)
            continue;
        const char *name = trace_string(trace, entry->event.detail);
        if (strcmp(name, suggestion->typed) == 0) {
            *number = entry->number;
            found++;
        } else {
            suggestion_offer(suggestion, name);
        }
    }
    cursor_close(cursor);
    return found;
}

static bool resolve_mark(const struct trace *trace, const char *text, uint64_t *number,
                         struct error *error) {
    const char *hash = strrchr(text, '#');
    uint64_t wanted;
    if (!hash || !parse_number(hash + 1, &wanted) || wanted == 0) {
        hash = text + strlen(text);
        wanted = 1;
    }
    char *name = xstrndup(text, (size_t)(hash - text));
    struct suggestion suggestion = {.typed = name};
    uint64_t found = find_mark(trace, &suggestion, wanted, number);
    if (found == 0)
        error_set(error, "%s has no mark named '%s'%s", trace_path(trace), name,
                  suggestion.best ? suggestion_hint(&suggestion)
                                  : "; give an event number, a time such as 20ms, or a mark");
    else if (found < wanted)
        error_set(error, "%s has only %" PRIu64 " mark%s named '%s'", trace_path(trace), found,
                  plural(found), name);
    free(name);
    return found == wanted;
}

bool moment_resolve(const struct trace *trace, const char *text, uint64_t *number,
                    struct error *error) {
    uint64_t last = trace_coverage(trace)->events;
    double nanoseconds;
    if (parse_number(text + (text[0] == '#'), number))
        return *number <= last ||
               error_set(error, "%s has no event %" PRIu64 ": its last is %" PRIu64,
                         trace_path(trace), *number, last);
    if (parse_time(text, &nanoseconds)) {
        *number = last_event_by(trace, nanoseconds);
        return true;
    }
    if (starts_with(text, mark_prefix))
        return resolve_mark(trace, text + strlen(mark_prefix), number, error);
    // A mark named "start" or "end" wins, since whoever made one means it.
    if (resolve_mark(trace, text, number, error))
        return true;
    *number = strcmp(text, "end") == 0 ? last : 0;
    return strcmp(text, "start") == 0 || strcmp(text, "end") == 0;
}
