// The findings, the crash and the leaks of libraries, as data for the page.
#include "viewer/report/render/sections.h"

#include "viewer/trace/crash.h"

static json_t *place_index(struct code *code, const struct finding_place *place) {
    return code_frame(code, place ? &place->location : NULL);
}

static json_t *library_of(const struct finding_place *place) {
    return data_text(place ? place->library_context : NULL);
}

static json_t *step_data(struct code *code, const struct story_step *step) {
    json_t *frame = place_index(code, step->place);
    return json_pack("{so so so sb so so so}", "text", data_text(step->text), "event",
                     json_count(step->event), "thread", json_count(step->thread), "at_fault",
                     step->is_at_fault, "frame", frame, "library", library_of(step->place), "stack",
                     code_backtrace(code, step->backtrace));
}

static json_t *cycle_data(const struct finding *finding) {
    json_t *links = json_array();
    for (size_t i = 0; i < finding->cycle_length && i < REPORT_MAX_LINKS; i++) {
        const struct link *link = &finding->cycle[i];
        json_array_append_new(links,
                              json_pack("[o o o]", data_text(link->holder),
                                        data_text(link->reference), json_count(link->object)));
    }
    return json_pack("{so so so}", "path", data_text(finding->path), "length",
                     json_count(finding->cycle_length), "links", links);
}

static void add_owner(const struct report *report, json_t *data, const struct finding *finding) {
    json_object_set_new(data, "cause", data_text(finding_cause_name(finding->cause)));
    json_object_set_new(data, "holder", data_text(finding->holder));
    json_object_set_new(data, "path", data_text(finding->path));
    json_object_set_new(data, "objects_kept", json_count(finding->objects_kept));
    json_object_set_new(data, "bytes_kept", json_count(finding->bytes_kept));
    const struct subject *subject = ownership_subject(&report->ownership, finding);
    if (subject) {
        json_object_set_new(data, "graph", json_count(subject->excerpt));
        json_object_set_new(data, "node", json_count(subject->node));
    }
}

static json_t *finding_data(struct document *document, const struct finding *finding) {
    struct code *code = &document->code;
    const struct finding_rule *rule = finding_rule(finding->kind);
    json_t *data = json_pack(
        "{ss ss so so so so ss so}", "kind", rule->name, "level", finding_level_name(rule->level),
        "class", data_text(finding->class_name), "message", data_text(finding->message), "hint",
        data_text(finding->hint), "occurrences", json_count(finding->occurrences), "fingerprint",
        finding->fingerprint, "object", json_count(finding->object));
    json_object_set_new(data, "frame", place_index(code, finding->blame));
    json_object_set_new(data, "library", library_of(finding->blame));
    json_object_set_new(data, "stack", code_backtrace(code, finding->backtrace));
    add_owner(document->report, data, finding);

    json_t *story = json_array();
    for (size_t i = 0; i < finding->story_length; i++)
        json_array_append_new(story, step_data(code, &finding->story[i]));
    json_object_set_new(data, "story", story);

    json_t *suspects = json_array();
    for (size_t i = 0; i < finding->suspect_count; i++)
        json_array_append_new(suspects,
                              json_pack("{so so}", "frame", place_index(code, finding->suspects[i]),
                                        "library", library_of(finding->suspects[i])));
    json_object_set_new(data, "suspects", suspects);
    if (finding->cycle_length)
        json_object_set_new(data, "cycle", cycle_data(finding));
    return data;
}

json_t *findings_section(struct document *document) {
    const struct report *report = document->report;
    struct budget budget = {.left = BUDGET_FINDINGS};
    json_t *findings = json_array();
    for (size_t i = 0; i < report->findings.count && !budget.refused; i++)
        budget_append(&budget, findings, finding_data(document, report->findings.items[i]));

    const size_t *counts = report->verdict->counts;
    document_omit(document, counts[RESULT_NEW] - json_array_size(findings), "findings",
                  "`arctrace check` lists them all");
    document_omit(document, counts[RESULT_BASELINED], "findings in the baseline",
                  "leave off `--baseline` to see them");
    document_omit(document, counts[RESULT_SUPPRESSED], "suppressed findings",
                  "leave off `--suppressions` to see them");
    return findings;
}

// A report is of one trace, and so of at most one crash.
json_t *crash_section(struct document *document) {
    const struct findings *findings = &document->report->verdict->findings;
    if (!findings->crashes.count)
        return json_null();
    const struct finding_crash *crash = &findings->crashes.items[0];
    char *message = crash_describe(crash->signal, crash->address);
    json_t *frame = place_index(&document->code, crash->place);
    json_t *data = json_pack("{ss so so so}", "signal", crash_signal_name(crash->signal), "message",
                             data_text(message), "frame", frame, "stack",
                             code_backtrace(&document->code, crash->backtrace));
    free(message);
    return data;
}

json_t *library_leaks_section(struct document *document) {
    const finding_array *leaks = &document->report->verdict->findings.library_leaks;
    struct budget budget = {.left = BUDGET_LIBRARY_LEAKS};
    json_t *shown = json_array();
    for (size_t i = 0; i < leaks->count && i < REPORT_MAX_LIBRARY_LEAKS && !budget.refused; i++)
        budget_append(&budget, shown, finding_data(document, &leaks->items[i]));
    document_omit(document, leaks->count - json_array_size(shown), "leaks of libraries",
                  "`arctrace check --format json` lists them all");
    return shown;
}
