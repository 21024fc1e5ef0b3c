// SARIF 2.1.0, for code-scanning services and editors.
#include "config.h"

#include "viewer/verdict/render/render.h"

#include "viewer/analysis/checks/crash.h"
#include "viewer/support/json.h"
#include "viewer/support/text.h"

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

static json_t *artifact_json(const char *path) {
    const char *shown = path_for_display(path);
    return json_pack("{s:o, s:s*}", "uri", uri_json(shown, ""), "uriBaseId",
                     *shown == '/' ? NULL : SOURCE_ROOT);
}

static json_t *message_json(const char *text) {
    return json_pack("{s:o}", "text", json_text(text));
}

// Code without a source file is placed in its binary: services reject a result with no file.
static json_t *sarif_location(const struct location *at, const char *source) {
    json_t *physical = json_pack("{s:o}", "artifactLocation",
                                 artifact_json(at->file      ? at->file
                                               : *at->module ? at->module
                                                             : "unknown"));
    if (at->file && at->line)
        json_object_set_new(physical, "region",
                            json_pack("{s:o, s:o*}", "startLine", json_count(at->line), "snippet",
                                      source ? message_json(source) : NULL));
    return json_pack("{s:o, s:[{s:o, s:s}]}", "physicalLocation", physical, "logicalLocations",
                     "name", json_text(at->function), "kind", "function");
}

static json_t *place_json(const struct finding_place *place, const char *message) {
    json_t *location = place ? sarif_location(&place->location, place->source) : json_object();
    if (message)
        json_object_set_new(location, "message", message_json(message));
    return location;
}

static json_t *code_flows_json(const struct finding *finding) {
    json_t *steps = json_array();
    for (size_t i = 0; i < finding->story_length; i++) {
        const struct finding_step *step = &finding->story[i];
        json_array_append_new(steps, json_pack("{s:o, s:s}", "location",
                                               place_json(step->place, step->text), "importance",
                                               step->is_at_fault ? "essential" : "important"));
    }
    return json_pack("[{s:[{s:o}]}]", "threadFlows", "locations", steps);
}

static json_t *stack_json(struct locations backtrace) {
    json_t *frames = json_array();
    for (size_t i = 0; i < backtrace.count; i++) {
        const struct location *at = &backtrace.items[i];
        json_array_append_new(frames, json_pack("{s:o, s:o}", "location", sarif_location(at, NULL),
                                                "module", json_text(at->module)));
    }
    return json_pack("{s:o}", "frames", frames);
}

static json_t *suspects_json(const struct finding *finding) {
    json_t *suspects = json_array();
    for (size_t i = 0; i < finding->suspect_count; i++) {
        json_t *location = place_json(finding->suspects[i], "this may be at fault");
        json_object_set_new(location, "id", json_count(i + 1));
        json_array_append_new(suspects, location);
    }
    return suspects;
}

static json_t *result_json(const struct ruling *ruling, bool has_baseline) {
    const struct finding *finding = ruling->finding;
    const struct finding_rule *rule = finding_rule(finding->kind);
    char *text = finding->hint ? xasprintf("%s; %s", finding->message, finding->hint)
                               : xstrdup(finding->message);
    json_t *result =
        json_pack("{s:s, s:i, s:s, s:o}", "ruleId", rule->name, "ruleIndex", (int)finding->kind,
                  "level", finding_level_name(rule->level), "message", message_json(text));
    free(text);

    json_object_set_new(result, "occurrenceCount", json_count(finding->occurrences));
    json_object_set_new(result, "partialFingerprints",
                        json_pack("{s:s}", SARIF_FINGERPRINT_KEY, finding->fingerprint));
    if (has_baseline)
        json_object_set_new(result, "baselineState",
                            json_text(ruling->standing == STANDING_NEW ? "new" : "unchanged"));
    if (finding->blame)
        json_object_set_new(result, "locations",
                            json_pack("[o]", place_json(finding->blame, NULL)));
    if (finding->suspect_count)
        json_object_set_new(result, "relatedLocations", suspects_json(finding));
    if (finding->story_length)
        json_object_set_new(result, "codeFlows", code_flows_json(finding));
    if (finding->backtrace.count)
        json_object_set_new(result, "stacks", json_pack("[o]", stack_json(finding->backtrace)));
    return result;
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
static json_t *crash_json(const struct finding_crash *crash) {
    char *message = crash_describe(crash->signal, crash->address);
    json_t *location = crash->place ? place_json(crash->place, NULL)
                                    : json_pack("{s:{s:o}}", "physicalLocation", "artifactLocation",
                                                artifact_json(crash->trace_path));
    json_t *notification =
        json_pack("{s:s, s:o, s:[o], s:{s:s, s:o}}", "level", "warning", "message",
                  message_json(message), "locations", location, "exception", "kind",
                  crash_signal_name(crash->signal), "stack", stack_json(crash->backtrace));
    free(message);
    return notification;
}

static json_t *invocations_json(const struct verdict *verdict) {
    json_t *notes = json_array();
    for (size_t i = 0; i < verdict->findings.crashes.count; i++)
        json_array_append_new(notes, crash_json(&verdict->findings.crashes.items[i]));
    for (size_t i = 0; i < verdict->gaps.count; i++) {
        const struct gap *gap = &verdict->gaps.items[i];
        json_array_append_new(notes,
                              json_pack("{s:s, s:o, s:[{s:{s:o}}]}", "level", "note", "message",
                                        message_json(gap->text), "locations", "physicalLocation",
                                        "artifactLocation", artifact_json(gap->traces.items[0])));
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
    for (size_t i = 0; i < verdict->rulings.count; i++) {
        const struct ruling *ruling = &verdict->rulings.items[i];
        if (ruling->standing != STANDING_SUPPRESSED)
            json_stream_put(&stream, NULL, result_json(ruling, verdict->policy.has_baseline));
    }
    while (stream.depth)
        json_stream_close(&stream);
}
