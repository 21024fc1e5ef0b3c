// SARIF 2.1.0, for code-scanning services and editors.
#include "config.h"

#include "viewer/verdict/render/render.h"

#include "viewer/support/json.h"
#include "viewer/support/text.h"
#include "viewer/trace/crash.h"

#include <string.h>
#include <unistd.h>

#define SCHEMA                                                            \
    "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/" \
    "sarif-schema-2.1.0.json"

// Stands for the current folder, so that a service can find the files in its own checkout.
#define SOURCE_ROOT "SRCROOT"

static json_t *uri_json(const char *path, const char *suffix) {
    static const char unreserved[] =
        "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789-._~/";
    char *encoded = xcalloc(strlen(path) + 1, sizeof("%00"));
    char *end = encoded;
    for (const char *at = path; *at; at++)
        end += sprintf(end, strchr(unreserved, *at) ? "%c" : "%%%02X", (unsigned char)*at);
    json_t *uri = json_sprintf("%s%s%s", *path == '/' ? "file://" : "", encoded, suffix);
    free(encoded);
    return uri;
}

static bool leaves_folder(const char *path) {
    return starts_with(path, "../") || strstr(path, "/../");
}

// `path` is whole, or starts from the current folder.
static json_t *artifact_json(const char *path) {
    char *resolved = leaves_folder(path) ? realpath(path, NULL) : NULL;
    const char *shown = path_for_display(resolved ? resolved : path);
    while (starts_with(shown, "./"))
        shown += 1 + strspn(shown + 1, "/");
    json_t *artifact = json_pack("{s:o, s:s*}", "uri", uri_json(shown, ""), "uriBaseId",
                                 *shown == '/' ? NULL : SOURCE_ROOT);
    free(resolved);
    return artifact;
}

static json_t *message_json(const char *text) {
    return json_pack("{s:o}", "text", json_text(text));
}

// The trace that a result or a crash comes from.
struct context {
    const struct verdict *verdict;
    const char *trace_path;
};

// The module of this name, or else the executable, or else the trace itself.
static const char *binary_path(struct context context, const char *module) {
    const char *fallback = context.trace_path;
    for (size_t i = 0; i < context.verdict->binaries.count; i++) {
        const struct traced_binary *binary = &context.verdict->binaries.items[i];
        if (!strchr(binary->path, '/') || strcmp(binary->trace_path, context.trace_path) != 0)
            continue;
        if (strcmp(path_basename(binary->path), module) == 0)
            return binary->path;
        if (binary->is_executable)
            fallback = binary->path;
    }
    return fallback;
}

// A file is relative if it was built with -ffile-prefix-map. The program's own then starts from the
// checkout, but a library's, such as Debian's "./Source/NSObject.m", from a folder that is unknown.
static bool has_known_file(const struct location *at) {
    if (!at->file || at->file[0] == '/')
        return at->file != NULL;
    bool is_own = at->code_kind == CODE_PROGRAM || at->code_kind == CODE_SYNTHESIZED;
    return (is_own && !leaves_folder(at->file)) || access(at->file, F_OK) == 0;
}

// Code whose source file is not known is placed in its binary.
static json_t *sarif_location(struct context context, const struct location *at,
                              const char *source) {
    bool has_file = has_known_file(at);
    json_t *physical =
        json_pack("{s:o}", "artifactLocation",
                  artifact_json(has_file ? at->file : binary_path(context, at->module)));
    if (has_file && at->line)
        json_object_set_new(physical, "region",
                            json_pack("{s:o, s:o*}", "startLine", json_count(at->line), "snippet",
                                      source ? message_json(source) : NULL));
    json_t *location = json_pack("{s:o}", "physicalLocation", physical);
    if (at->function)
        json_object_set_new(
            location, "logicalLocations",
            json_pack("[{s:o, s:s}]", "name", json_text(at->function), "kind", "function"));
    if (at->file && !has_file)
        json_object_set_new(
            location, "properties",
            json_pack("{s:o, s:o}", "file", json_text(at->file), "line", json_count(at->line)));
    return location;
}

// GitHub requires a file and a line of every location outside a stack, even if `place` is NULL.
static json_t *place_json(struct context context, const struct finding_place *place,
                          const char *message) {
    static const struct finding_place nowhere = {.location.module = ""};
    place = place ? place : &nowhere;
    json_t *location = sarif_location(context, &place->location, place->source);
    json_t *physical = json_object_get(location, "physicalLocation");
    if (!json_object_get(physical, "region"))
        json_object_set_new(physical, "region", json_pack("{s:i}", "startLine", 1));
    if (message)
        json_object_set_new(location, "message", message_json(message));
    return location;
}

static json_t *code_flows_json(struct context context, const struct finding *finding) {
    json_t *steps = json_array();
    for (size_t i = 0; i < finding->story_length; i++) {
        const struct story_step *step = &finding->story[i];
        json_array_append_new(
            steps, json_pack("{s:o, s:s}", "location", place_json(context, step->place, step->text),
                             "importance", step->is_at_fault ? "essential" : "important"));
    }
    return json_pack("[{s:[{s:o}]}]", "threadFlows", "locations", steps);
}

static json_t *stack_json(struct context context, struct locations backtrace) {
    json_t *frames = json_array();
    for (size_t i = 0; i < backtrace.count; i++) {
        const struct location *at = &backtrace.items[i];
        json_array_append_new(frames,
                              json_pack("{s:o, s:o}", "location", sarif_location(context, at, NULL),
                                        "module", json_text(at->module)));
    }
    return json_pack("{s:o}", "frames", frames);
}

static json_t *suspects_json(struct context context, const struct finding *finding) {
    json_t *suspects = json_array();
    for (size_t i = 0; i < finding->suspect_count; i++) {
        json_t *location = place_json(context, finding->suspects[i], "this may be at fault");
        json_object_set_new(location, "id", json_count(i + 1));
        json_array_append_new(suspects, location);
    }
    return suspects;
}

// A finding has no blame if the event at fault has no backtrace, but others of its story may.
static const struct finding_place *main_place(const struct finding *finding) {
    const struct finding_place *place = finding->blame;
    if (!place && finding->suspect_count)
        place = finding->suspects[0];
    for (size_t i = finding->story_length; !place && i; i--)
        place = finding->story[i - 1].place;
    return place;
}

static json_t *result_json(const struct verdict *verdict, const struct check_result *result) {
    const struct finding *finding = result->finding;
    struct context context = {verdict, finding->trace_path};
    const struct finding_rule *rule = finding_rule(finding->kind);
    char *text = finding->hint ? xasprintf("%s; %s", finding->message, finding->hint)
                               : xstrdup(finding->message);
    json_t *json =
        json_pack("{s:s, s:i, s:s, s:o}", "ruleId", rule->name, "ruleIndex", (int)finding->kind,
                  "level", finding_level_name(rule->level), "message", message_json(text));
    free(text);

    json_object_set_new(json, "occurrenceCount", json_count(finding->occurrences));
    json_object_set_new(json, "partialFingerprints",
                        json_pack("{s:s}", SARIF_FINGERPRINT_KEY, finding->fingerprint));
    if (verdict->policy.has_baseline)
        json_object_set_new(json, "baselineState",
                            json_text(result->state == RESULT_NEW ? "new" : "unchanged"));
    json_object_set_new(json, "locations",
                        json_pack("[o]", place_json(context, main_place(finding), NULL)));
    if (finding->suspect_count)
        json_object_set_new(json, "relatedLocations", suspects_json(context, finding));
    if (finding->story_length)
        json_object_set_new(json, "codeFlows", code_flows_json(context, finding));
    if (finding->backtrace.count)
        json_object_set_new(json, "stacks",
                            json_pack("[o]", stack_json(context, finding->backtrace)));
    return json;
}

// Every kind is listed, so that a rule's index is its kind.
static json_t *tool_json(void) {
    json_t *rules = json_array();
    for (enum finding_kind kind = 0; kind < FINDING_KIND_COUNT; kind++) {
        const struct finding_rule *rule = finding_rule(kind);
        char *description = xasprintf("%s %s", rule->summary, rule->help);
        json_array_append_new(
            rules,
            json_pack("{s:s, s:o, s:o, s:o, s:{s:s, s:b}}", "id", rule->name, "shortDescription",
                      message_json(rule->summary), "fullDescription", message_json(description),
                      "help", message_json(rule->help), "defaultConfiguration", "level",
                      finding_level_name(rule->level), "enabled", !rule->is_off_by_default));
        free(description);
    }
    return json_pack("{s:{s:s, s:s, s:o}}", "driver", "name", PACKAGE_NAME, "version",
                     PACKAGE_VERSION, "rules", rules);
}

// A crash breaks no rule, so it is no result. The level "error" would say that the check failed to
// run.
static json_t *crash_json(const struct verdict *verdict, const struct finding_crash *crash) {
    struct context context = {verdict, crash->trace_path};
    char *message = crash_describe(crash->signal, crash->address);
    json_t *location = crash->place ? place_json(context, crash->place, NULL)
                                    : json_pack("{s:{s:o}}", "physicalLocation", "artifactLocation",
                                                artifact_json(crash->trace_path));
    json_t *notification =
        json_pack("{s:s, s:o, s:[o], s:{s:s, s:o}}", "level", "warning", "message",
                  message_json(message), "locations", location, "exception", "kind",
                  crash_signal_name(crash->signal), "stack", stack_json(context, crash->backtrace));
    free(message);
    return notification;
}

static json_t *invocations_json(const struct verdict *verdict) {
    json_t *notes = json_array();
    for (size_t i = 0; i < verdict->findings.crashes.count; i++)
        json_array_append_new(notes, crash_json(verdict, &verdict->findings.crashes.items[i]));
    for (size_t i = 0; i < verdict->notes.count; i++) {
        const struct coverage_note *note = &verdict->notes.items[i];
        json_array_append_new(notes,
                              json_pack("{s:s, s:o, s:[{s:{s:o}}]}", "level", "note", "message",
                                        message_json(note->text), "locations", "physicalLocation",
                                        "artifactLocation", artifact_json(note->traces.items[0])));
    }
    return json_pack("[{s:b, s:o}]", "executionSuccessful", !verdict->is_undecided,
                     "toolExecutionNotifications", notes);
}

static void put_source_root(struct json_stream *stream) {
    char *folder = getcwd(NULL, 0);
    if (folder)
        json_stream_put(stream, "originalUriBaseIds",
                        json_pack("{s:{s:o}}", SOURCE_ROOT, "uri",
                                  uri_json(folder, strcmp(folder, "/") == 0 ? "" : "/")));
    free(folder);
}

void render_sarif(const struct rendering *rendering) {
    const struct verdict *verdict = rendering->verdict;
    struct json_stream stream = {.out = rendering->out};
    json_stream_open_object(&stream, NULL);
    json_stream_put(&stream, "$schema", json_text(SCHEMA));
    json_stream_put(&stream, "version", json_text("2.1.0"));
    json_stream_open_array(&stream, "runs");
    json_stream_open_object(&stream, NULL);
    json_stream_put(&stream, "tool", tool_json());
    json_stream_put(&stream, "invocations", invocations_json(verdict));
    put_source_root(&stream);

    // Suppressed findings are left out, not marked: a consumer may ignore the mark and raise them.
    json_stream_open_array(&stream, "results");
    for (size_t i = 0; i < verdict->results.count; i++) {
        const struct check_result *result = &verdict->results.items[i];
        if (result->state != RESULT_SUPPRESSED)
            json_stream_put(&stream, NULL, result_json(verdict, result));
    }
    while (stream.depth)
        json_stream_close(&stream);
}
