#include "viewer/verdict/baseline.h"

#include "viewer/support/json.h"
#include "viewer/support/text_file.h"

#include <string.h>

#define HOW_TO_MAKE_ONE "make one with 'arctrace check --format json -o FILE'"

static const char *keep(struct baseline *baseline, const char *text) {
    return text ? arena_copy(&baseline->arena, text, strlen(text)) : NULL;
}

// The string at the end of two keys, or NULL.
static const char *nested_string(const json_t *object, const char *outer, const char *inner) {
    return json_string_value(json_object_get(json_object_get(object, outer), inner));
}

static bool add_entries(struct baseline *baseline, const json_t *list) {
    for (size_t i = 0; i < json_array_size(list); i++) {
        const json_t *item = json_array_get(list, i);
        const char *fingerprint = json_string_value(json_object_get(item, "fingerprint"));
        if (!fingerprint)
            fingerprint = nested_string(item, "partialFingerprints", SARIF_FINGERPRINT_KEY);
        if (!fingerprint)
            return false;
        struct baseline_entry entry = {
            .fingerprint = keep(baseline, fingerprint),
            .source = keep(baseline, nested_string(item, "blame", "source")),
        };
        ARRAY_PUSH(&baseline->entries, entry);
    }
    return true;
}

static bool add_report(struct baseline *baseline, const char *path, const json_t *report,
                       struct error *error) {
    const json_t *list = json_object_get(report, "findings");
    if (!list)
        list = json_object_get(json_array_get(json_object_get(report, "runs"), 0), "results");
    if (!json_is_array(list))
        return error_set(error, "%s: this has no list of findings; " HOW_TO_MAKE_ONE, path);
    // A report that was itself made against a baseline lists the older findings apart.
    if (!add_entries(baseline, list) ||
        !add_entries(baseline, json_object_get(report, "baselined")))
        return error_set(error, "%s: a finding has no fingerprint; " HOW_TO_MAKE_ONE, path);
    return true;
}

bool baseline_load(struct baseline *baseline, const char *path, struct error *error) {
    char *text = text_file_read(path, error);
    if (!text)
        return false;
    json_error_t mistake;
    json_t *report = json_loads(text, 0, &mistake);
    bool is_empty = !text[strspn(text, " \t\n")];
    free(text);
    if (is_empty)
        return error_set(error, "%s: the baseline is empty; " HOW_TO_MAKE_ONE, path);
    if (!report)
        return error_set(error, "%s:%d: not JSON (%s); " HOW_TO_MAKE_ONE, path, mistake.line,
                         mistake.text);
    bool added = add_report(baseline, path, report, error);
    json_decref(report);
    return added;
}

void baseline_release(struct baseline *baseline) {
    free(baseline->entries.items);
    arena_release(&baseline->arena);
    *baseline = (struct baseline){0};
}

static bool has_same_source(const struct baseline_entry *entry, const struct finding *finding) {
    return entry->source && finding->blame && finding->blame->source &&
           strcmp(entry->source, finding->blame->source) == 0;
}

static bool is_alias(const struct baseline_entry *entry, const struct finding *finding) {
    const struct finding_alias *alias = finding->aliases;
    while (alias && strcmp(entry->fingerprint, alias->fingerprint) != 0)
        alias = alias->next;
    return alias != NULL;
}

bool baseline_take_match(struct baseline *baseline, const struct finding *finding,
                         enum baseline_match match) {
    for (size_t i = 0; i < baseline->entries.count; i++) {
        struct baseline_entry *entry = &baseline->entries.items[i];
        // One finding of an earlier release may now be several, as for two ivars that one -init
        // sets.
        if (match == BASELINE_ALIAS && is_alias(entry, finding)) {
            entry->is_matched = true;
            return true;
        }
        if (entry->is_matched || strcmp(entry->fingerprint, finding->fingerprint) != 0)
            continue;
        if (match == BASELINE_SAME_FINGERPRINT || has_same_source(entry, finding)) {
            entry->is_matched = true;
            return true;
        }
    }
    return false;
}

size_t baseline_count_unmatched(const struct baseline *baseline) {
    size_t count = 0;
    for (size_t i = 0; i < baseline->entries.count; i++)
        count += !baseline->entries.items[i].is_matched;
    return count;
}
