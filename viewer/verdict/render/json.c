// The keys written here are a promise to scripts, and baseline.c reads them back.
#include "viewer/verdict/render/render.h"

#include "viewer/cli/frames.h"
#include "viewer/trace/crash.h"

#include <inttypes.h>

static json_t *place_json(const struct finding_place *place) {
    if (!place)
        return json_null();
    json_t *frame = location_json(&place->location);
    json_object_set_new(frame, "source", json_text(place->source));
    if (place->library_context)
        json_object_set_new(frame, "library_method", json_text(place->library_context));
    return frame;
}

static json_t *locations_json(struct locations locations) {
    json_t *frames = json_array();
    for (size_t i = 0; i < locations.count; i++)
        json_array_append_new(frames, location_json(&locations.items[i]));
    return frames;
}

// Ids and event numbers start at 1.
static json_t *id_json(uint64_t id) {
    return id ? json_count(id) : json_null();
}

static json_t *story_json(const struct finding *finding) {
    json_t *steps = json_array();
    for (size_t i = 0; i < finding->story_length; i++) {
        const struct story_step *step = &finding->story[i];
        json_t *json = json_object();
        json_object_set_new(json, "text", json_text(step->text));
        json_object_set_new(json, "event", id_json(step->event));
        json_object_set_new(json, "thread", id_json(step->thread));
        json_object_set_new(json, "at_fault", json_boolean(step->is_at_fault));
        json_object_set_new(json, "frame", place_json(step->place));
        json_array_append_new(steps, json);
    }
    return steps;
}

static json_t *cycle_json(const struct finding *finding) {
    json_t *links = json_array();
    for (size_t i = 0; i < finding->cycle_length; i++) {
        const struct link *link = &finding->cycle[i];
        json_array_append_new(links, json_pack("{s:o, s:o, s:o}", "holder", json_text(link->holder),
                                               "reference", json_text(link->reference), "object",
                                               id_json(link->object)));
    }
    return links;
}

static json_t *suppression_json(const struct suppression *line) {
    return json_pack("{s:o, s:o, s:o}", "file", json_text(line->path), "line",
                     json_count(line->line), "text", json_text(line->text));
}

static void put_result(struct json_stream *stream, const struct check_result *result) {
    const struct finding *finding = result->finding;
    const struct finding_rule *rule = finding_rule(finding->kind);
    json_t *suspects = json_array();
    for (size_t i = 0; i < finding->suspect_count; i++)
        json_array_append_new(suspects, place_json(finding->suspects[i]));

    json_stream_open_object(stream, NULL);
    json_stream_put(stream, "kind", json_text(rule->name));
    json_stream_put(stream, "level", json_text(finding_level_name(rule->level)));
    json_stream_put(stream, "class", json_text(finding->class_name));
    json_stream_put(stream, "message", json_text(finding->message));
    json_stream_put(stream, "cause", json_text(finding_cause_name(finding->cause)));
    json_stream_put(stream, "holder", json_text(finding->holder));
    json_stream_put(stream, "occurrences", json_count(finding->occurrences));
    if (finding->objects_kept) {
        json_stream_put(stream, "objects", json_count(finding->objects_kept));
        json_stream_put(stream, "bytes", json_count(finding->bytes_kept));
    }
    json_stream_put(stream, "fingerprint", json_text(finding->fingerprint));
    json_stream_put(stream, "blame", place_json(finding->blame));
    json_stream_put(stream, "rule", json_text(finding->rule));
    json_stream_put(stream, "suspects", suspects);
    json_stream_put(stream, "hint", json_text(finding->hint));
    json_stream_put(stream, "story", story_json(finding));
    json_stream_put(stream, "backtrace", locations_json(finding->backtrace));
    if (finding->path)
        json_stream_put(stream, "path", json_text(finding->path));
    if (finding->cycle)
        json_stream_put(stream, "cycle", cycle_json(finding));
    json_stream_put(stream, "trace", json_text(finding->trace_path));
    json_stream_put(stream, "object", id_json(finding->object));
    if (result->suppression)
        json_stream_put(stream, "suppression", suppression_json(result->suppression));
    json_stream_close(stream);
}

static void put_results(struct json_stream *stream, const char *key, const struct verdict *verdict,
                        enum result_state state) {
    json_stream_open_array(stream, key);
    for (size_t i = 0; i < verdict->results.count; i++)
        if (verdict->results.items[i].state == state)
            put_result(stream, &verdict->results.items[i]);
    json_stream_close(stream);
}

static void put_crash(struct json_stream *stream, const struct finding_crash *crash) {
    char *message = crash_describe(crash->signal, crash->address);
    json_stream_open_object(stream, NULL);
    json_stream_put(stream, "signal", json_text(crash_signal_name(crash->signal)));
    json_stream_put(stream, "message", json_text(message));
    json_stream_put(stream, "address",
                    crash->address ? json_sprintf("0x%" PRIx64, crash->address) : json_null());
    json_stream_put(stream, "thread", id_json(crash->thread));
    json_stream_put(stream, "frame", place_json(crash->place));
    json_stream_put(stream, "backtrace", locations_json(crash->backtrace));
    json_stream_put(stream, "trace", json_text(crash->trace_path));
    json_stream_close(stream);
    free(message);
}

static json_t *paths_json(const char *const *paths, size_t count) {
    json_t *list = json_array();
    for (size_t i = 0; i < count; i++)
        json_array_append_new(list, json_text(paths[i]));
    return list;
}

static void put_notes(struct json_stream *stream, const struct verdict *verdict) {
    json_stream_open_array(stream, "notes");
    for (size_t i = 0; i < verdict->notes.count; i++) {
        const struct coverage_note *note = &verdict->notes.items[i];
        json_stream_put(stream, NULL,
                        json_pack("{s:o, s:o}", "text", json_text(note->text), "traces",
                                  paths_json(note->traces.items, note->traces.count)));
    }
    json_stream_close(stream);
}

static void put_unused_suppressions(struct json_stream *stream, const struct suppressions *set) {
    json_stream_open_array(stream, "unused_suppressions");
    for (size_t i = 0; i < set->list.count; i++)
        if (!set->list.items[i].is_used)
            json_stream_put(stream, NULL, suppression_json(&set->list.items[i]));
    json_stream_close(stream);
}

void render_json(const struct rendering *rendering) {
    const struct verdict *verdict = rendering->verdict;
    struct json_stream stream = {.out = rendering->out};
    json_stream_open_object(&stream, NULL);
    put_results(&stream, "findings", verdict, RESULT_NEW);
    put_results(&stream, "baselined", verdict, RESULT_BASELINED);
    put_results(&stream, "suppressed", verdict, RESULT_SUPPRESSED);
    json_stream_open_array(&stream, "library_leaks");
    for (size_t i = 0; i < verdict->findings.library_leaks.count; i++)
        put_result(&stream,
                   &(struct check_result){.finding = &verdict->findings.library_leaks.items[i]});
    json_stream_close(&stream);
    json_stream_open_array(&stream, "crashes");
    for (size_t i = 0; i < verdict->findings.crashes.count; i++)
        put_crash(&stream, &verdict->findings.crashes.items[i]);
    json_stream_close(&stream);
    put_unused_suppressions(&stream, &verdict->policy.suppressions);
    put_notes(&stream, verdict);
    json_stream_put(&stream, "traces", paths_json(verdict->traces.items, verdict->traces.count));
    json_stream_put(&stream, "events", json_count(verdict->events));
    json_stream_put(&stream, "unexplained", json_count(verdict->findings.unexplained));
    json_stream_put(&stream, "lock_thefts", json_count(verdict->lock_thefts));
    json_stream_put(&stream, "failed", json_boolean(verdict->failures));
    json_stream_put(&stream, "undecided", json_boolean(verdict->is_undecided));
    json_stream_close(&stream);
}
