#include "viewer/cli/coverage.h"
#include "viewer/cli/frames.h"
#include "viewer/commands/objects_render.h"

struct writer {
    struct json_stream stream;
    struct symbols *symbols;
};

static json_t *event_json(uint64_t number) {
    return number ? json_count(number) : json_null();
}

static void write_row(void *context, const struct census_row *row) {
    struct writer *writer = context;
    const struct object *object = &row->object;
    const char *class_name = trace_class(symbols_trace(writer->symbols), object->class_id)->name;
    json_stream_put(&writer->stream, NULL,
                    json_pack("{s:o, s:o, s:o, s:o, s:b, s:o, s:o, s:o, s:o}", "id",
                              json_count(object->id), "class", json_text(class_name), "address",
                              json_address(object->key.address), "size", json_count(object->size),
                              "alive", object->stage != STAGE_FREED, "count",
                              json_count(object->count), "born", event_json(object->born), "freed",
                              event_json(row->freed), "site",
                              location_json(symbols_site(writer->symbols, object->birth_stack))));
}

static json_t *total_json(const struct class_total *total) {
    return json_pack("{s:o, s:o, s:o, s:o, s:o}", "class", json_text(total->name), "objects",
                     json_count(total->objects), "bytes", json_count(total->bytes), "alive",
                     json_count(total->alive), "alive_bytes", json_count(total->alive_bytes));
}

uint64_t print_objects_json(FILE *out, struct symbols *symbols, const struct census_query *query,
                            uint64_t limit) {
    struct writer writer = {{.out = out}, symbols};
    struct json_stream *stream = &writer.stream;
    json_stream_open_object(stream, NULL);
    json_stream_open_array(stream, "objects");
    struct census census = census_take(query, limit, write_row, &writer);
    json_stream_close(stream);
    json_stream_open_array(stream, "classes");
    for (size_t i = 0; i < census.classes.count; i++)
        json_stream_put(stream, NULL, total_json(&census.classes.items[i]));
    json_stream_close(stream);
    json_stream_put(stream, "selected", json_count(census.all.objects));
    json_stream_put(stream, "notes", coverage_notes(query->selection->trace));
    json_stream_close(stream);
    free(census.classes.items);
    return census.all.objects;
}

static json_t *change_json(const struct class_change *change) {
    const struct class_total *before = &change->before;
    const struct class_total *after = &change->after;
    return json_pack("{s:o, s:o, s:o, s:I, s:I}", "class", json_text(after->name), "before",
                     json_count(before->alive), "after", json_count(after->alive), "change",
                     (json_int_t)(after->alive - before->alive), "bytes_change",
                     (json_int_t)(after->alive_bytes - before->alive_bytes));
}

void print_growth_json(FILE *out, const struct census_query *before,
                       const struct census_query *after) {
    struct growth growth = census_compare(before, after);
    struct json_stream stream = {.out = out};
    json_stream_open_object(&stream, NULL);
    json_stream_open_array(&stream, "classes");
    for (size_t i = 0; i < growth.classes.count; i++)
        json_stream_put(&stream, NULL, change_json(&growth.classes.items[i]));
    json_stream_close(&stream);
    json_stream_put(&stream, "notes", coverage_notes(after->selection->trace));
    json_stream_put(&stream, "other_notes", coverage_notes(before->selection->trace));
    json_stream_close(&stream);
    free(growth.classes.items);
}
