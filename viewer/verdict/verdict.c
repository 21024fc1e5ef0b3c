#include "viewer/verdict/verdict.h"

#include "viewer/cli/coverage.h"

#include <string.h>

static const char *keep(struct verdict *verdict, const char *text) {
    return arena_copy(&verdict->findings.arena, text, strlen(text));
}

void verdict_add_note(struct verdict *verdict, const char *trace_path, const char *text) {
    size_t i = 0;
    while (i < verdict->notes.count && strcmp(verdict->notes.items[i].text, text) != 0)
        i++;
    if (i == verdict->notes.count)
        ARRAY_PUSH(&verdict->notes, (struct coverage_note){.text = keep(verdict, text)});
    ARRAY_PUSH(&verdict->notes.items[i].traces, keep(verdict, trace_path));
}

static void add_binaries(struct verdict *verdict, const struct trace *trace) {
    const char *path = keep(verdict, trace_path(trace));
    for (uint32_t id = 1; id <= trace_counts(trace)->modules; id++) {
        const struct trace_module *module = trace_module(trace, id);
        ARRAY_PUSH(&verdict->binaries,
                   (struct traced_binary){path, keep(verdict, module->path),
                                          (module->flags & TRACE_MODULE_PROGRAM) != 0});
    }
}

struct verdict verdict_on_trace(struct symbols *symbols, const struct check_request *request,
                                struct quiet_prefix *prefix) {
    const struct trace *trace = symbols_trace(symbols);
    const char *path = trace_path(trace);
    struct verdict verdict = {
        .events = trace_coverage(trace)->events,
        .lock_thefts = trace_header(trace)->lock_thefts,
        .unfollowed = trace_coverage(trace)->unfollowed,
    };
    ARRAY_PUSH(&verdict.traces, keep(&verdict, path));
    if (verdict.unfollowed)
        verdict.first_unfollowed_reason = keep(&verdict, trace_header(trace)->stop_reason);

    json_t *notes = coverage_notes(trace);
    for (size_t i = 0; i < json_array_size(notes); i++)
        verdict_add_note(&verdict, path, json_string_value(json_array_get(notes, i)));
    json_decref(notes);

    struct findings *findings = &verdict.findings;
    findings_check_trace(findings, symbols, request, prefix);
    if (findings->list.count || findings->crashes.count)
        add_binaries(&verdict, trace);
    for (size_t i = 0; i < findings->notes.count; i++)
        verdict_add_note(&verdict, path, findings->notes.items[i].text);
    return verdict;
}

static size_t bug_count(const struct verdict *verdict) {
    return verdict->findings.list.count + verdict->findings.crashes.count;
}

void verdict_merge(struct verdict *verdict, struct verdict *of_trace) {
    const char *path = of_trace->traces.items[0];
    ARRAY_PUSH(&verdict->traces, path);
    verdict->events += of_trace->events;
    verdict->lock_thefts += of_trace->lock_thefts;
    if (of_trace->unfollowed && verdict->unfollowed++ == 0)
        verdict->first_unfollowed_reason = of_trace->first_unfollowed_reason;
    for (size_t i = 0; i < of_trace->notes.count; i++)
        verdict_add_note(verdict, path, of_trace->notes.items[i].text);

    size_t older_bugs = bug_count(verdict);
    findings_merge(&verdict->findings, &of_trace->findings);
    for (size_t i = 0; bug_count(verdict) > older_bugs && i < of_trace->binaries.count; i++)
        ARRAY_PUSH(&verdict->binaries, of_trace->binaries.items[i]);
    verdict_release(of_trace);
    *of_trace = (struct verdict){0};
}

void verdict_add_trace(struct verdict *verdict, struct symbols *symbols) {
    struct verdict of_trace = verdict_on_trace(symbols, &verdict->policy.request, NULL);
    verdict_merge(verdict, &of_trace);
}

static void apply_baseline(struct verdict *verdict, enum baseline_match match) {
    for (size_t i = 0; i < verdict->results.count; i++) {
        struct check_result *result = &verdict->results.items[i];
        if (result->state == RESULT_NEW &&
            baseline_take_match(&verdict->policy.baseline, result->finding, match))
            result->state = RESULT_BASELINED;
    }
}

void verdict_decide(struct verdict *verdict) {
    struct policy *policy = &verdict->policy;
    for (size_t i = 0; i < verdict->findings.list.count; i++) {
        struct check_result result = {.finding = &verdict->findings.list.items[i]};
        result.suppression = suppressions_apply(&policy->suppressions, result.finding);
        result.state = result.suppression ? RESULT_SUPPRESSED : RESULT_NEW;
        ARRAY_PUSH(&verdict->results, result);
    }

    finding_array *library_leaks = &verdict->findings.library_leaks;
    size_t kept = 0;
    for (size_t i = 0; i < library_leaks->count; i++) {
        if (!suppressions_apply(&policy->suppressions, &library_leaks->items[i]))
            library_leaks->items[kept++] = library_leaks->items[i];
    }
    library_leaks->count = kept;

    // Close matches go first, so that of two bugs in one function it is the new one that is shown.
    apply_baseline(verdict, BASELINE_SAME_SOURCE);
    apply_baseline(verdict, BASELINE_SAME_FINGERPRINT);
    apply_baseline(verdict, BASELINE_ALIAS);

    for (size_t i = 0; i < verdict->results.count; i++) {
        struct check_result *result = &verdict->results.items[i];
        result->fails =
            result->state == RESULT_NEW && (policy->fail_on & FINDING_BIT(result->finding->kind));
        verdict->counts[result->state]++;
        verdict->failures += result->fails;
    }
    verdict->lacks_snapshot = verdict->findings.has_unchecked_expectation &&
                              (policy->fail_on & FINDING_BIT(FINDING_NOT_FREED));
    verdict->is_undecided = verdict->lacks_snapshot || verdict->unfollowed;
}

size_t verdict_count_new(const struct verdict *verdict, enum finding_level level) {
    size_t count = 0;
    for (size_t i = 0; i < verdict->results.count; i++) {
        const struct check_result *result = &verdict->results.items[i];
        count += result->state == RESULT_NEW && finding_rule(result->finding->kind)->level == level;
    }
    return count;
}

void verdict_release(struct verdict *verdict) {
    for (size_t i = 0; i < verdict->notes.count; i++)
        free(verdict->notes.items[i].traces.items);
    free(verdict->notes.items);
    free(verdict->binaries.items);
    free(verdict->traces.items);
    free(verdict->results.items);
    findings_release(&verdict->findings);
    free(verdict->policy.request.expect_freed.items);
    suppressions_release(&verdict->policy.suppressions);
    baseline_release(&verdict->policy.baseline);
}
