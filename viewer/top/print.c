#include "viewer/top/print.h"

#include "viewer/cli/coverage.h"
#include "viewer/cli/frames.h"
#include "viewer/support/threads.h"
#include "viewer/trace/names.h"

#include <inttypes.h>

enum { CLASS_WIDTH = 28, SECONDS_PER_MINUTE = 60, SECONDS_PER_HOUR = 3600 };

// Each column's heading and width.
const struct column_format column_formats[] = {
    [COLUMN_LIVE] = {"live", 11},     [COLUMN_BYTES] = {"bytes", 11},
    [COLUMN_GROWTH] = {"growth", 11}, [COLUMN_GROWTH_BYTES] = {"+bytes", 12},
    [COLUMN_MADE] = {"made", 12},     [COLUMN_CLASS] = {"class", 0},
};

struct short_text format_cell(const struct class_change *row, enum column column) {
    int64_t value = column_value(row, column);
    uint64_t size = value < 0 ? -(uint64_t)value : (uint64_t)value;
    bool is_bytes = column == COLUMN_BYTES || column == COLUMN_GROWTH_BYTES;
    struct short_text amount = is_bytes ? format_bytes(size) : format_count(size);
    if (!value || (column != COLUMN_GROWTH && column != COLUMN_GROWTH_BYTES))
        return amount;
    struct short_text text;
    snprintf(text.text, sizeof text.text, "%c%.*s", value < 0 ? '-' : '+', SHORT_TEXT_SIZE - 2,
             amount.text);
    return text;
}

// H:MM:SS for a running program, where fractions of a second would only flicker.
static struct short_text format_time(const struct monitor *monitor, uint64_t nanoseconds) {
    uint64_t seconds = nanoseconds / NS_PER_SECOND;
    if (seconds < SECONDS_PER_MINUTE && !monitor->follower)
        return format_duration(nanoseconds);
    struct short_text text;
    snprintf(text.text, sizeof text.text, "%" PRIu64 ":%02u:%02u", seconds / SECONDS_PER_HOUR,
             (unsigned)(seconds % SECONDS_PER_HOUR / SECONDS_PER_MINUTE),
             (unsigned)(seconds % SECONDS_PER_MINUTE));
    return text;
}

void print_site(FILE *out, const struct site *site) {
    print_location(out, site->place);
    if (site->library)
        print_text(out, ", via %s", site->library->function);
}

static const char *say_state(const struct monitor *monitor) {
    if (monitor_is_running(monitor))
        return "running for";
    switch (trace_coverage(monitor->input.trace)->ended) {
    case TRACE_END_EXEC:
        return "called exec after";
    case TRACE_END_FAULT:
        return "aborted after";
    case TRACE_END_KILLED:
        return "killed or crashed after";
    case TRACE_END_RUNNING:
        return "recorded for";
    default:
        return "exited after";
    }
}

void print_run(FILE *out, const struct monitor *monitor) {
    const struct trace_header *header = trace_header(monitor->input.trace);
    uint64_t events = model_totals(monitor->model)->event;
    print_text(out, "pid %" PRIu32 ", %s %s, %s event%s: %s", header->pid, say_state(monitor),
               format_time(monitor, monitor_time_ns(monitor)).text, format_count(events).text,
               plural(events), header->command);
}

void print_totals(FILE *out, const struct monitor *monitor, const struct class_change *all) {
    print_text(out, "%s live object%s, %s; %s (%s) since the ", format_cell(all, COLUMN_LIVE).text,
               plural(all->after.alive), format_cell(all, COLUMN_BYTES).text,
               format_cell(all, COLUMN_GROWTH).text, format_cell(all, COLUMN_GROWTH_BYTES).text);
    if (monitor->mark.is_set)
        print_text(out, "mark at %s", format_time(monitor, monitor->mark.time_ns).text);
    else
        print_text(out, "start");
}

char *say_what_is_partial(const struct monitor *monitor, const char *remedy) {
    static const char *const reasons[] = {
        [LOSS_WRAPPED] = "the ring has wrapped",
        [LOSS_OVERTAKEN] = "the ring wrapped faster than top could read it (see record --size)",
        [LOSS_PAUSED] = "recording was paused",
        [LOSS_FORKED] = "the process was forked with objects of its parent's",
        [LOSS_DROPPED] = "some events are lost",
    };
    const struct trace *trace = monitor->input.trace;
    if (trace_coverage(trace)->incomplete)
        return xasprintf("the counts end where recording stopped: %s",
                         trace_header(trace)->stop_reason);
    if (!monitor->loss && monitor_knows_growth(monitor))
        return NULL;
    if (!monitor->loss)
        return xstrdup("growth is partial: events are missing both before and after the mark");
    bool has_remedy = monitor_is_running(monitor) && !monitor->is_paused;
    return xasprintf("%s partial: %s%s%s",
                     monitor_knows_growth(monitor) ? "live counts are"
                                                   : "live counts and growth are",
                     reasons[monitor->loss], has_remedy ? "; " : "", has_remedy ? remedy : "");
}

static json_t *notes_of(const struct monitor *monitor) {
    json_t *notes = coverage_notes(monitor->input.trace);
    char *note = say_what_is_partial(monitor, "--snapshot makes them whole");
    if (!note && monitor->resynced_at)
        note = xasprintf("snapshot %" PRIu32 " has made the live counts whole; 'made' counts only "
                         "the births that were read",
                         monitor->resynced_at);
    if (note)
        json_array_append_new(notes, json_text(note));
    free(note);
    return notes;
}

static void print_row(FILE *out, struct monitor *monitor, const struct class_change *row,
                      struct order order) {
    for (enum column column = 0; column < COLUMN_CLASS; column++)
        print_text(out, " %*s", column_formats[column].width - 1, format_cell(row, column).text);
    site_array sites = list_sites(monitor, row->after.name, order);
    print_text(out, "  %-*s", sites.count ? CLASS_WIDTH : 0, row->after.name);
    if (sites.count) {
        fputc(' ', out);
        print_site(out, sites.items);
    }
    if (sites.count > 1)
        print_styled(out, STYLE_DIM, " and %zu more", sites.count - 1);
    fputc('\n', out);
    free(sites.items);
}

void print_top_text(FILE *out, struct monitor *monitor, struct order order, uint64_t limit) {
    struct growth growth = list_classes(monitor, order, "");
    print_run(out, monitor);
    fputc('\n', out);
    print_totals(out, monitor, &growth.all);
    fputs("\n\n", out);
    for (enum column column = 0; column < COLUMN_CLASS; column++)
        print_styled(out, STYLE_BOLD, "%*s", column_formats[column].width,
                     column_formats[column].title);
    print_styled(out, STYLE_BOLD, "  %-*s made by", CLASS_WIDTH,
                 column_formats[COLUMN_CLASS].title);
    fputc('\n', out);
    for (size_t i = 0; i < growth.classes.count && i < limit; i++)
        print_row(out, monitor, &growth.classes.items[i], order);
    if (growth.classes.count > limit)
        print_line(out, "... and %s more; --limit 0 lists all.",
                   format_count(growth.classes.count - limit).text);
    print_notes(out, notes_of(monitor));
    free(growth.classes.items);
}

static json_t *counts_json(const struct class_change *row) {
    static const char *const keys[] = {
        [COLUMN_LIVE] = "alive",    [COLUMN_BYTES] = "alive_bytes",
        [COLUMN_GROWTH] = "change", [COLUMN_GROWTH_BYTES] = "bytes_change",
        [COLUMN_MADE] = "made",
    };
    json_t *counts = json_object();
    for (enum column column = 0; column < COLUMN_CLASS; column++)
        json_object_set_new(counts, keys[column], json_integer(column_value(row, column)));
    return counts;
}

static json_t *class_json(struct monitor *monitor, const struct class_change *row,
                          struct order order) {
    json_t *class = json_pack("{s:o}", "class", json_text(row->after.name));
    json_object_update_new(class, counts_json(row));
    json_t *list = json_array();
    site_array sites = list_sites(monitor, row->after.name, order);
    for (size_t i = 0; i < sites.count; i++) {
        json_t *site = counts_json(&sites.items[i].totals);
        json_object_set_new(site, "site", location_json(sites.items[i].place));
        json_object_set_new(site, "library", location_json(sites.items[i].library));
        json_array_append_new(list, site);
    }
    free(sites.items);
    json_object_set_new(class, "sites", list);
    return class;
}

void print_top_json(FILE *out, struct monitor *monitor, struct order order, uint64_t limit) {
    const struct trace *trace = monitor->input.trace;
    const struct trace_coverage *coverage = trace_coverage(trace);
    struct growth growth = list_classes(monitor, order, "");
    struct json_stream stream = {.out = out};
    json_stream_open_object(&stream, NULL);
    json_stream_merge(
        &stream,
        json_pack("{s:o, s:o, s:s, s:o, s:o, s:o, s:b, s:b, s:o}", "pid",
                  json_count(trace_header(trace)->pid), "command",
                  json_text(trace_header(trace)->command), "ended", trace_end_name(coverage->ended),
                  "events", json_count(model_totals(monitor->model)->event), "time_ns",
                  json_count(monitor_time_ns(monitor)), "mark_ns",
                  monitor->mark.is_set ? json_count(monitor->mark.time_ns) : json_null(), "partial",
                  monitor->loss || coverage->incomplete, "change_partial",
                  !monitor_knows_growth(monitor) || coverage->incomplete, "total",
                  counts_json(&growth.all)));
    json_stream_open_array(&stream, "classes");
    for (size_t i = 0; i < growth.classes.count && i < limit; i++)
        json_stream_put(&stream, NULL, class_json(monitor, &growth.classes.items[i], order));
    json_stream_close(&stream);
    json_stream_put(&stream, "notes", notes_of(monitor));
    json_stream_close(&stream);
    free(growth.classes.items);
}
