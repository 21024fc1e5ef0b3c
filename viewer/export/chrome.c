// The Trace Event format. Pools are slices on their thread's track, each object's life is an
// asynchronous slice with its events on it, and each class has a counter of live objects.
//
// The format's phases: B and E begin and end a slice; b, n and e begin, annotate and end an
// asynchronous one; C is a counter, i an instant, and M metadata.
#include "viewer/analysis/lives/class_totals.h"
#include "viewer/cli/coverage.h"
#include "viewer/cli/event_details.h"
#include "viewer/cli/frames.h"
#include "viewer/export/export.h"
#include "viewer/support/hash.h"
#include "viewer/support/text.h"
#include "viewer/trace/names.h"

#include <inttypes.h>

enum {
    NS_PER_US = 1000,
    COUNTER_SAMPLES = 1000,
    DETAILS_PER_OBJECT = 20, // events and pools, on average over the limit of objects
};

struct life {
    uint64_t id;
    uint32_t class_id;
    UT_hash_handle hh;
};

struct counter {
    struct class_total total;
    uint64_t written; // its live objects, at the last sample
};

struct chrome {
    const struct export_request *request;
    const struct trace *trace;
    struct model *model;
    struct json_stream stream;
    uint64_t time;
    struct life *lives; // that have begun and not ended
    struct class_rows classes;
    struct counter *counters; // by row of `classes`
    size_t *open_pools;       // by thread
    uint64_t lives_begun;
    uint64_t details;
    struct export_result result;
};

static json_t *new_event(const struct chrome *chrome, const char *phase, const char *name,
                         uint32_t thread) {
    double microseconds = (double)trace_nanoseconds(chrome->trace, chrome->time) / NS_PER_US;
    return json_pack("{ss so sf sI sI}", "ph", phase, "name", json_text(name), "ts", microseconds,
                     "pid", (json_int_t)trace_header(chrome->trace)->pid, "tid",
                     (json_int_t)thread);
}

// Takes both. `arguments` may be NULL.
static void emit(struct chrome *chrome, json_t *event, json_t *arguments) {
    if (arguments)
        json_object_set_new(event, "args", arguments);
    json_stream_put(&chrome->stream, NULL, event);
}

static json_t *on_life(json_t *event, const struct life *life) {
    json_object_set_new(event, "cat", json_string("object"));
    json_object_set_new(event, "id", json_address(life->id));
    return event;
}

static json_t *place_json(const struct chrome *chrome, uint32_t stack) {
    struct text_builder builder;
    print_location(text_builder_open(&builder), symbols_site(chrome->request->symbols, stack));
    char *place = text_builder_close(&builder);
    json_t *json = json_pack("{so}", "at", json_text(place));
    free(place);
    return json;
}

static json_t *step_json(const struct chrome *chrome, const struct step *step) {
    json_t *json = place_json(chrome, step->entry->event.stack);
    json_object_set_new(json, "event", json_count(step->entry->number));
    if (step->object)
        json_object_set_new(json, "count", json_count(step->entry->event.count));
    add_event_details(json, chrome->trace, &step->entry->event);
    return json;
}

static bool has_room_for_detail(struct chrome *chrome) {
    bool has_room = chrome->details++ / DETAILS_PER_OBJECT < chrome->request->limit;
    chrome->result.was_cut |= !has_room;
    return has_room;
}

static void name_tracks(struct chrome *chrome) {
    emit(chrome, new_event(chrome, "M", "process_name", 0),
         json_pack("{so}", "name", json_text(trace_header(chrome->trace)->command)));
    for (uint32_t id = 1; id <= trace_counts(chrome->trace)->threads; id++)
        emit(chrome, new_event(chrome, "M", "thread_name", id),
             json_pack("{so}", "name", json_text(trace_thread(chrome->trace, id)->name)));
}

static struct counter *counter_of(const struct chrome *chrome, uint32_t class_id) {
    return &chrome->counters[chrome->classes.row_of_id[class_id]];
}

static void write_counters(struct chrome *chrome) {
    for (uint32_t id = 0; id <= trace_counts(chrome->trace)->classes; id++) {
        struct counter *counter = counter_of(chrome, id);
        if (counter->total.alive != counter->written)
            emit(chrome, new_event(chrome, "C", trace_class(chrome->trace, id)->name, 0),
                 json_pack("{so}", "live", json_count(counter->total.alive)));
        counter->written = counter->total.alive;
    }
}

static void close_pools(struct chrome *chrome, uint32_t thread, size_t kept) {
    for (size_t *open = &chrome->open_pools[thread]; *open > kept; --*open)
        emit(chrome, new_event(chrome, "E", "autorelease pool", thread), NULL);
}

static void follow_pools(struct chrome *chrome, uint32_t id) {
    struct model_thread thread = model_thread(chrome->model, id);
    close_pools(chrome, id, thread.pool_count);
    size_t *open = &chrome->open_pools[id];
    for (; *open < thread.pool_count && has_room_for_detail(chrome); ++*open)
        emit(chrome, new_event(chrome, "B", "autorelease pool", id),
             place_json(chrome, thread.pools[*open].push_stack));
}

static struct life *find_or_begin_life(struct chrome *chrome, const struct object *object,
                                       uint32_t thread) {
    struct life *life;
    HASH_FIND(hh, chrome->lives, &object->id, sizeof object->id, life);
    if (life || object->stage == STAGE_FREED)
        return life;
    if (chrome->lives_begun == chrome->request->limit) {
        chrome->result.was_cut = true;
        return NULL;
    }
    chrome->lives_begun++;
    life = xmalloc(sizeof *life);
    *life = (struct life){.id = object->id, .class_id = object->class_id};
    HASH_ADD(hh, chrome->lives, id, sizeof life->id, life);
    const char *class = trace_class(chrome->trace, object->class_id)->name;
    emit(chrome, on_life(new_event(chrome, "b", class, thread), life),
         json_pack("{so so}", "object", json_sprintf("@%" PRIu64, object->id), "address",
                   json_address(object->key.address)));
    return life;
}

static void end_life(struct chrome *chrome, struct life *life, uint32_t thread) {
    const char *class = trace_class(chrome->trace, life->class_id)->name;
    emit(chrome, on_life(new_event(chrome, "e", class, thread), life), NULL);
}

static void follow_object(struct chrome *chrome, const struct step *step) {
    uint32_t kind = step->entry->event.kind;
    uint32_t thread = step->entry->thread;
    struct life *life = find_or_begin_life(chrome, step->object, thread);
    if (life && has_room_for_detail(chrome))
        emit(chrome, on_life(new_event(chrome, "n", trace_kind_name(kind), thread), life),
             step_json(chrome, step));
    if (life && kind == TRACE_FREE) {
        end_life(chrome, life, thread);
        HASH_DEL(chrome->lives, life);
        free(life);
    }
}

// The name of an event that is shown whatever the selection and the limit, or else NULL.
static const char *global_event_name(const struct chrome *chrome, const struct trace_event *event) {
    switch (event->kind) {
    case TRACE_GAP:
        return "events are lost";
    case TRACE_MARK:
        return trace_string(chrome->trace, event->detail);
    case TRACE_DEAD_MESSAGE:
    case TRACE_FAULT:
    case TRACE_PAUSE:
    case TRACE_RESUME:
        return trace_kind_name(event->kind);
    default:
        return NULL;
    }
}

static void follow_step(struct chrome *chrome, const struct step *step) {
    const struct trace_entry *entry = step->entry;
    bool is_selected = step->object && selection_has(chrome->request->selection, step->object);
    chrome->result.has_object |= is_selected;
    if (is_selected) {
        struct class_total *total = &counter_of(chrome, step->object->class_id)->total;
        if (step->is_first && entry->event.kind != TRACE_DEAD_MESSAGE)
            class_total_add_alive(total, step->object);
        if (total->alive && entry->event.kind == TRACE_FREE)
            class_total_remove_alive(total, step->object);
    }
    if (entry->number < chrome->request->first)
        return;
    chrome->time = entry->event.time;
    follow_pools(chrome, entry->thread);
    if (is_selected)
        follow_object(chrome, step);
    const char *global_name = global_event_name(chrome, &entry->event);
    if (global_name) {
        json_t *event = new_event(chrome, "i", global_name, entry->thread);
        json_object_set_new(event, "s", json_string("p"));
        emit(chrome, event, step_json(chrome, step));
    }
}

static void follow_run(struct chrome *chrome) {
    const struct export_request *request = chrome->request;
    uint64_t events = trace_coverage(chrome->trace)->events;
    uint64_t last = request->last < events ? request->last : events;
    uint64_t interval = (last - request->first) / COUNTER_SAMPLES + 1;
    uint64_t next_sample = request->first;
    const struct step *step;
    while ((step = model_next(chrome->model)) && step->entry->number <= last) {
        follow_step(chrome, step);
        if (step->entry->number >= next_sample) {
            write_counters(chrome);
            next_sample += interval;
        }
    }
}

static void close_everything(struct chrome *chrome) {
    write_counters(chrome);
    for (uint32_t id = 0; id <= trace_counts(chrome->trace)->threads; id++)
        close_pools(chrome, id, 0);
    struct life *life = chrome->lives;
    HASH_CLEAR(hh, chrome->lives);
    for (struct life *next; life; life = next) {
        next = life->hh.next;
        end_life(chrome, life, 0);
        free(life);
    }
}

struct export_result export_chrome(const struct export_request *request, FILE *out) {
    const struct trace *trace = symbols_trace(request->symbols);
    const struct trace_counts *counts = trace_counts(trace);
    struct chrome chrome = {
        .request = request,
        .trace = trace,
        .model = model_open(trace),
        .stream = {.out = out},
        .classes = class_rows_make(trace),
        .open_pools = xcalloc((size_t)counts->threads + 1, sizeof(size_t)),
    };
    chrome.counters = xcalloc(chrome.classes.count, sizeof *chrome.counters);
    model_show_progress(chrome.model, "exporting");
    json_stream_open_object(&chrome.stream, NULL);
    json_stream_open_array(&chrome.stream, "traceEvents");
    name_tracks(&chrome);
    follow_run(&chrome);
    close_everything(&chrome);
    json_stream_close(&chrome.stream);
    json_stream_put(&chrome.stream, "displayTimeUnit", json_string("ns"));
    json_stream_put(&chrome.stream, "otherData",
                    json_pack("{so sb}", "notes", coverage_notes(trace), "cut_at_limit",
                              chrome.result.was_cut));
    json_stream_close(&chrome.stream);
    model_close(chrome.model);
    class_rows_release(&chrome.classes);
    free(chrome.counters);
    free(chrome.open_pools);
    return chrome.result;
}
