#include "viewer/analysis/lives/wording.h"
#include "viewer/cli/coverage.h"
#include "viewer/cli/event_details.h"
#include "viewer/cli/frames.h"
#include "viewer/cli/owners.h"
#include "viewer/commands/history_render.h"
#include "viewer/trace/names.h"

struct writer {
    struct json_stream stream;
    const struct trace *trace;
    struct formatter formatter;
    const struct selection *selection;
    const struct history_style *style;
    struct owner_query owner_query;
    bool has_begun;
};

static void set(json_t *object, const char *key, json_t *value) {
    json_object_set_new(object, key, value);
}

// Not before there is an object, so that a mistaken id prints its error and nothing else.
static void begin_document(struct writer *writer) {
    if (writer->has_begun)
        return;
    writer->has_begun = true;
    json_stream_open_object(&writer->stream, NULL);
    json_stream_open_array(&writer->stream, "objects");
}

static void begin_object(void *context, const struct object *object) {
    struct writer *writer = context;
    struct json_stream *stream = &writer->stream;
    begin_document(writer);
    json_stream_open_object(stream, NULL);
    json_stream_put(stream, "id", json_count(object->id));
    json_stream_put(stream, "class", json_text(trace_class(writer->trace, object->class_id)->name));
    json_stream_put(stream, "address", json_address(object->key.address));
    json_stream_put(stream, "size", json_count(object->size));
    json_stream_open_array(stream, "events");
}

static json_t *object_ref_json(const struct writer *writer, struct object_ref object) {
    return json_pack(
        "{s:o, s:o, s:o}", "id", object.id ? json_count(object.id) : json_null(), "class",
        json_text(object.id ? trace_class(writer->trace, object.class_id)->name : NULL), "address",
        json_address(object.address));
}

static void add_circumstances(const struct writer *writer, json_t *json,
                              const struct operation *operation) {
    if (operation->variable.address) {
        set(json, "variable", json_text(say_variable(&writer->formatter, &operation->variable)));
        set(json, "variable_address", json_address(operation->variable.address));
    }
    if (operation->host.address)
        set(json, "host", object_ref_json(writer, operation->host));
    if (operation->owner.id)
        set(json, "owner", object_ref_json(writer, operation->owner));
    if (operation->pool)
        set(json, "pool", json_count(operation->pool));
}

static void write_row(void *context, const struct history_row *row) {
    struct writer *writer = context;
    const struct trace_event *event = &row->event;
    json_t *json =
        json_pack("{s:o, s:o, s:o, s:o, s:o}", "number", json_count(row->operation.event), "kind",
                  json_text(trace_kind_name(event->kind)), "count", json_count(event->count),
                  "thread", json_count(row->operation.thread), "time_ns",
                  json_count(trace_nanoseconds(writer->trace, event->time)));
    if (row->ownership)
        set(json, "ownership", json_text(row->ownership == OWNERSHIP_OWNED ? "owned" : "borrowed"));
    if (row->is_folded)
        set(json, "balanced", json_true());
    if (row->is_unexplained)
        set(json, "unexplained", json_true());
    add_circumstances(writer, json, &row->operation);
    add_event_details(json, writer->trace, event);
    add_backtrace(json, writer->formatter.symbols, event->stack);
    json_stream_put(&writer->stream, NULL, json);
    arena_release(writer->formatter.arena);
}

static json_t *operation_json(const struct writer *writer, const struct operation *operation) {
    json_t *json = json_pack("{s:o, s:o, s:o}", "number", json_count(operation->event), "kind",
                             json_text(trace_kind_name(operation->kind)), "frame",
                             location_json(operation_place(writer->formatter.symbols, operation)));
    add_circumstances(writer, json, operation);
    return json;
}

static json_t *death_json(const struct writer *writer, const struct biography *biography) {
    if (biography->object.stage == STAGE_ALIVE)
        return json_null();
    json_t *json = operation_json(writer, &biography->death);
    set(json, "cause", json_text(death_cause_name(biography_death_cause(biography))));
    return json;
}

static void write_unpaired(struct writer *writer, const struct biography *biography) {
    const struct ledger *ledger = &biography->ledger;
    bool is_known =
        biography->is_whole && biography_death_cause(biography) != DEATH_BY_DIRECT_DEALLOC;
    json_t *retains = json_array();
    for (size_t i = 0; is_known && i < ledger->refs.count; i++) {
        json_t *json = operation_json(writer, &ledger->refs.items[i].operation);
        set(json, "times", json_count(ledger->refs.items[i].count));
        json_array_append_new(retains, json);
    }
    json_t *releases = json_array();
    for (size_t i = 0; is_known && i < ledger->unpaired.count; i++)
        json_array_append_new(releases,
                              operation_json(writer, &ledger->unpaired.items[i].operation));
    json_stream_put(&writer->stream, "unpaired_retains", retains);
    json_stream_put(&writer->stream, "unpaired_releases", releases);
}

static void end_object(void *context, const struct biography *biography) {
    struct writer *writer = context;
    struct json_stream *stream = &writer->stream;
    json_stream_close(stream);
    json_stream_put(stream, "complete", json_boolean(biography->is_whole));
    json_stream_put(stream, "alive", json_boolean(biography->object.stage != STAGE_FREED));
    json_stream_put(stream, "death", death_json(writer, biography));
    write_unpaired(writer, biography);
    struct owners owners;
    if (survivor_owners(&writer->owner_query, &writer->formatter, writer->selection, writer->style,
                        biography, &owners)) {
        json_t *members = json_object();
        add_owners(members, &writer->formatter, &owners);
        json_stream_merge(stream, members);
    }
    json_stream_close(stream);
    arena_release(writer->formatter.arena);
}

uint64_t print_history_json(FILE *out, struct analyzer *analyzer, const struct selection *selection,
                            const struct history_style *style) {
    struct arena arena = {0};
    struct writer writer = {
        .stream = {.out = out},
        .trace = selection->trace,
        .formatter = {analyzer_symbols(analyzer), &arena},
        .selection = selection,
        .style = style,
        .owner_query = {.analyzer = analyzer, .snapshot_id = snapshot_last(selection->trace)},
    };
    struct history_visitor visitor = {begin_object, write_row, end_object, &writer};
    uint64_t selected = history_read(analyzer, selection, style->limit, &visitor);
    owner_query_release(&writer.owner_query);
    if (!selected && (selection->ids.count || selection->addresses.count))
        return 0;
    begin_document(&writer);
    json_stream_close(&writer.stream);
    json_stream_put(&writer.stream, "selected", json_count(selected));
    json_stream_put(&writer.stream, "notes", coverage_notes(selection->trace));
    json_stream_close(&writer.stream);
    return selected;
}
