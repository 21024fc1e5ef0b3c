#include "viewer/commands/events_render.h"

#include "viewer/analysis/lives/variable_name.h"
#include "viewer/cli/event_details.h"
#include "viewer/cli/frames.h"
#include "viewer/support/text.h"
#include "viewer/trace/names.h"

#include <inttypes.h>
#include <stdlib.h>

enum { EVENT_WIDTH = 9, TIME_WIDTH = 11, THREAD_WIDTH = 6, KIND_WIDTH = 19, COUNT_WIDTH = 5 };
enum { BACKTRACE_INDENT = 12 };

static void add_variable(const struct event_printer *printer, json_t *json,
                         const struct trace_event *event) {
    struct variable_ref ref =
        variable_ref(printer->model, event->variable, event->flags & TRACE_ON_STACK);
    char *name = variable_name(printer->symbols, &ref);
    json_object_set_new(json, "variable", json_text(name));
    json_object_set_new(json, "variable_address", json_address(event->variable));
    free(name);
}

static json_t *host_json(const struct event_printer *printer, uint64_t address) {
    const struct object *host = model_object_at(printer->model, address);
    const char *class =
        host ? trace_class(model_trace(printer->model), host->class_id)->name : NULL;
    return json_pack("{so so so}", "id", host ? json_count(host->id) : json_null(), "class",
                     json_text(class), "address", json_address(address));
}

static void add_optional_fields(const struct event_printer *printer, json_t *json,
                                const struct step *step) {
    const struct trace_event *event = &step->entry->event;
    if (event->variable)
        add_variable(printer, json, event);
    if (event->host)
        json_object_set_new(json, "host", host_json(printer, event->host));
    if (step->pool)
        json_object_set_new(json, "pool", json_count(step->pool));
    if (event->flags & TRACE_NO_POOL)
        json_object_set_new(json, "no_pool", json_true());
    add_event_details(json, model_trace(printer->model), event);
    if (step->is_unexplained)
        json_object_set_new(json, "unexplained", json_true());
}

void print_event_json(const struct event_printer *printer, const struct step *step) {
    const struct trace *trace = model_trace(printer->model);
    const struct trace_entry *entry = step->entry;
    const struct trace_event *event = &entry->event;
    json_t *json = json_pack(
        "{so ss so so so so so so}", "number", json_count(entry->number), "kind",
        trace_kind_name(event->kind), "time_ns", json_count(trace_nanoseconds(trace, event->time)),
        "thread", json_count(entry->thread), "id",
        step->object ? json_count(step->object->id) : json_null(), "class",
        json_text(event->object ? trace_class(trace, event->class_id)->name : NULL), "address",
        json_address(event->object), "count",
        event->object ? json_count(event->count) : json_null());
    add_optional_fields(printer, json, step);
    json_object_set_new(json, "site", location_json(symbols_site(printer->symbols, event->stack)));
    if (printer->with_backtraces)
        add_backtrace(json, printer->symbols, event->stack);
    json_print_line(printer->out, json);
}

static void print_field(FILE *out, const char *key, const json_t *value) {
    print_styled(out, STYLE_DIM, " %s%s", key, json_is_true(value) ? "" : "=");
    if (json_is_object(value)) { // a host
        const json_t *id = json_object_get(value, "id");
        fputs(json_is_integer(id) ? "@" : "", out);
        value = json_is_integer(id) ? id : json_object_get(value, "address");
    }
    if (json_is_integer(value))
        print_text(out, "%" JSON_INTEGER_FORMAT, json_integer_value(value));
    else if (!json_is_true(value))
        print_text(out, "%s", json_is_null(value) ? "nil" : json_string_value(value));
}

static void print_optional_fields(const struct event_printer *printer, const struct step *step) {
    json_t *json = json_object();
    add_optional_fields(printer, json, step);
    json_object_del(json, "variable_address");
    if (step->entry->event.variable && step->entry->event.flags & TRACE_ON_STACK)
        json_object_set_new(json, "variable", json_string("(local)"));
    if (step->entry->event.object)
        json_object_del(json, "value");
    const char *key;
    json_t *value;
    json_object_foreach(json, key, value) {
        print_field(printer->out, key, value);
    }
    json_decref(json);
}

static void print_subject(const struct event_printer *printer, const struct step *step) {
    const struct trace_event *event = &step->entry->event;
    const char *class = trace_class(model_trace(printer->model), event->class_id)->name;
    if (!event->object)
        print_text(printer->out, " %*s", COUNT_WIDTH, "");
    else if (step->object)
        print_text(printer->out, " %*" PRIu64 " %s @%" PRIu64, COUNT_WIDTH, event->count, class,
                   step->object->id);
    else
        print_text(printer->out, " %*" PRIu64 " %s 0x%" PRIx64, COUNT_WIDTH, event->count, class,
                   event->object);
}

void print_event_heading(const struct event_printer *printer) {
    print_styled(printer->out, STYLE_BOLD, "%*s %*s %*s  %-*s %*s %s", EVENT_WIDTH, "event",
                 TIME_WIDTH, "time", THREAD_WIDTH, "thread", KIND_WIDTH, "kind", COUNT_WIDTH,
                 "count", "object and place");
    fputc('\n', printer->out);
}

void print_event_text(const struct event_printer *printer, const struct step *step) {
    FILE *out = printer->out;
    const struct trace_entry *entry = step->entry;
    const struct trace_event *event = &entry->event;
    if (event->kind == TRACE_GAP) {
        print_styled(out, STYLE_YELLOW, "%*s events are lost here", EVENT_WIDTH, "...");
        fputc('\n', out);
        return;
    }
    uint64_t time = trace_nanoseconds(model_trace(printer->model), event->time);
    print_styled(out, STYLE_DIM, "%*" PRIu64 " %*s %*" PRIu32 "  ", EVENT_WIDTH, entry->number,
                 TIME_WIDTH, format_duration(time).text, THREAD_WIDTH, entry->thread);
    bool is_error = event->kind == TRACE_DEAD_MESSAGE || event->kind == TRACE_FAULT;
    print_styled(out, is_error ? STYLE_RED : STYLE_CYAN, "%-*s", KIND_WIDTH,
                 trace_kind_name(event->kind));
    print_subject(printer, step);
    print_optional_fields(printer, step);
    fputs("  ", out);
    print_location(out, symbols_site(printer->symbols, event->stack));
    fputc('\n', out);
    if (printer->with_backtraces)
        print_backtrace(out, printer->symbols, event->stack, BACKTRACE_INDENT);
}
