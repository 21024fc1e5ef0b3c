#include "viewer/top/print.h"

#include "viewer/cli/coverage.h"
#include "viewer/cli/frames.h"
#include "viewer/trace/names.h"

#include <inttypes.h>

enum { CLASS_WIDTH = 28 };

const struct column_look column_looks[] = {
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
    snprintf(text.text, sizeof text.text, "%c%.30s", value < 0 ? '-' : '+', amount.text);
    return text;
}

// Fractions of a second would only flicker.
static struct short_text format_time(const struct watch *watch, uint64_t nanoseconds) {
    uint64_t seconds = nanoseconds / 1000000000;
    if (seconds < 60 && !watch->follower)
        return format_duration(nanoseconds);
    struct short_text text;
    snprintf(text.text, sizeof text.text, "%" PRIu64 ":%02u:%02u", seconds / 3600,
             (unsigned)(seconds / 60 % 60), (unsigned)(seconds % 60));
    return text;
}

void print_site(FILE *out, const struct site *site) {
    print_location(out, site->place);
    if (site->library)
        print_text(out, ", via %s", site->library->function);
}

static const char *say_state(const struct watch *watch) {
    if (watch_is_running(watch))
        return "running for";
    switch (trace_coverage(watch->input.trace)->ended) {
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

void print_run(FILE *out, const struct watch *watch) {
    const struct trace_header *header = trace_header(watch->input.trace);
    uint64_t events = model_totals(watch->model)->event;
    print_text(out, "pid %" PRIu32 ", %s %s, %s event%s: %s", header->pid, say_state(watch),
               format_time(watch, watch_time_ns(watch)).text, format_count(events).text,
               plural(events), header->command);
}

void print_totals(FILE *out, const struct watch *watch, const struct class_change *all) {
    print_text(out, "%s live object%s, %s; %s (%s) since the ", format_cell(all, COLUMN_LIVE).text,
               plural(all->after.alive), format_cell(all, COLUMN_BYTES).text,
               format_cell(all, COLUMN_GROWTH).text, format_cell(all, COLUMN_GROWTH_BYTES).text);
    if (watch->mark.is_set)
        print_text(out, "mark at %s", format_time(watch, watch->mark.time_ns).text);
    else
        print_text(out, "start");
}

char *say_doubt(const struct watch *watch, const char *remedy) {
    static const char *const reasons[] = {
        [DOUBT_WRAPPED] = "the ring has wrapped",
        [DOUBT_OVERTAKEN] = "the ring wrapped faster than top could read it (see record --size)",
        [DOUBT_PAUSED] = "recording was paused",
        [DOUBT_FORKED] = "the process was forked with objects of its parent's",
        [DOUBT_LOST] = "some events are lost",
    };
    const struct trace *trace = watch->input.trace;
    if (trace_coverage(trace)->incomplete)
        return xasprintf("the counts end where recording stopped: %s",
                         trace_header(trace)->stop_reason);
    if (!watch->doubt && watch_knows_growth(watch))
        return NULL;
    if (!watch->doubt)
        return xstrdup("growth is partial: events are missing both before and after the mark");
    bool has_remedy = watch_is_running(watch) && !watch->is_paused;
    return xasprintf("%s partial: %s%s%s",
                     watch_knows_growth(watch) ? "live counts are" : "live counts and growth are",
                     reasons[watch->doubt], has_remedy ? "; " : "", has_remedy ? remedy : "");
}

static json_t *notes_of(const struct watch *watch) {
    json_t *notes = coverage_notes(watch->input.trace);
    char *note = say_doubt(watch, "--snapshot makes them whole");
    if (!note && watch->adopted)
        note = xasprintf("snapshot %" PRIu32 " has made the live counts whole; 'made' counts only "
                         "the births that were read",
                         watch->adopted);
    if (note)
        json_array_append_new(notes, json_text(note));
    free(note);
    return notes;
}

static void print_row(FILE *out, struct watch *watch, const struct class_change *row,
                      struct order order) {
    for (enum column column = 0; column < COLUMN_CLASS; column++)
        print_text(out, " %*s", column_looks[column].width - 1, format_cell(row, column).text);
    site_array sites = list_sites(watch, row->after.name, order);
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

void print_top_text(FILE *out, struct watch *watch, struct order order, uint64_t limit) {
    struct growth growth = list_classes(watch, order, "");
    print_run(out, watch);
    fputc('\n', out);
    print_totals(out, watch, &growth.all);
    fputs("\n\n", out);
    for (enum column column = 0; column < COLUMN_CLASS; column++)
        print_styled(out, STYLE_BOLD, "%*s", column_looks[column].width,
                     column_looks[column].title);
    print_styled(out, STYLE_BOLD, "  %-*s made by", CLASS_WIDTH, column_looks[COLUMN_CLASS].title);
    fputc('\n', out);
    for (size_t i = 0; i < growth.classes.count && i < limit; i++)
        print_row(out, watch, &growth.classes.items[i], order);
    if (growth.classes.count > limit)
        print_line(out, "... and %s more; --limit 0 lists all.",
                   format_count(growth.classes.count - limit).text);
    print_notes(out, notes_of(watch));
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

static json_t *class_json(struct watch *watch, const struct class_change *row, struct order order) {
    json_t *class = json_pack("{s:o}", "class", json_text(row->after.name));
    json_object_update_new(class, counts_json(row));
    json_t *list = json_array();
    site_array sites = list_sites(watch, row->after.name, order);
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

void print_top_json(FILE *out, struct watch *watch, struct order order, uint64_t limit) {
    const struct trace *trace = watch->input.trace;
    const struct trace_coverage *coverage = trace_coverage(trace);
    struct growth growth = list_classes(watch, order, "");
    struct json_stream stream = {.out = out};
    json_stream_open_object(&stream, NULL);
    json_stream_merge(&stream,
                      json_pack("{s:o, s:o, s:s, s:o, s:o, s:o, s:b, s:b, s:o}", "pid",
                                json_count(trace_header(trace)->pid), "command",
                                json_text(trace_header(trace)->command), "ended",
                                trace_end_name(coverage->ended), "events",
                                json_count(model_totals(watch->model)->event), "time_ns",
                                json_count(watch_time_ns(watch)), "mark_ns",
                                watch->mark.is_set ? json_count(watch->mark.time_ns) : json_null(),
                                "partial", watch->doubt || coverage->incomplete, "change_partial",
                                !watch_knows_growth(watch) || coverage->incomplete, "total",
                                counts_json(&growth.all)));
    json_stream_open_array(&stream, "classes");
    for (size_t i = 0; i < growth.classes.count && i < limit; i++)
        json_stream_put(&stream, NULL, class_json(watch, &growth.classes.items[i], order));
    json_stream_close(&stream);
    json_stream_put(&stream, "notes", notes_of(watch));
    json_stream_close(&stream);
    free(growth.classes.items);
}
