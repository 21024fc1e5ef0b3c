// JUnit XML, for the test tab of a CI service. Each finding is a test case, and so is each enabled
// kind that found nothing, so that a clean run does not look like one in which nothing ran.
#include "viewer/verdict/render/render.h"

#include "viewer/support/search.h"
#include "viewer/support/text.h"
#include "viewer/trace/crash.h"
#include "viewer/verdict/kinds.h"

#include <inttypes.h>
#include <string.h>

// The text has had its control characters and invalid bytes escaped already.
static void write_xml(FILE *out, const char *text) {
    for (const char *at = text; *at; at++) {
        if (strchr("<>&\"", *at)) {
            fputs(*at == '<' ? "&lt;" : *at == '>' ? "&gt;" : *at == '&' ? "&amp;" : "&quot;", out);
        } else if (starts_with(at, "\uFFFE") || starts_with(at, "\uFFFF")) {
            fputs("\uFFFD", out); // XML has no way to write these two
            at += strlen("\uFFFE") - 1;
        } else {
            fputc(*at, out);
        }
    }
}

static void write_attribute(FILE *out, const char *name, const char *value) {
    char *escaped = text_escape(value);
    fprintf(out, " %s=\"", name);
    write_xml(out, escaped);
    fputc('"', out);
    free(escaped);
}

static void write_place(FILE *out, const struct finding_place *place) {
    if (!place || !place->location.file)
        return;
    write_attribute(out, "file", path_for_display(place->location.file));
    fprintf(out, " line=\"%" PRIu32 "\"", place->location.line);
}

static void write_built_text(FILE *out, struct text_builder *builder) {
    char *text = text_builder_close(builder);
    write_xml(out, text);
    free(text);
}

static void write_details(FILE *out, const struct finding *finding) {
    struct text_builder details;
    print_finding(text_builder_open(&details), finding, true);
    write_built_text(out, &details);
}

// Services merge cases that have the same class and name, and follow a case from run to run by
// them. So a name must be unique, and must not depend on which bug showed first.
struct case_name {
    const struct finding *finding;
    char *text;
    bool is_shared;
};

static int compare_texts(const char *a, const char *b) {
    return strcmp(a ? a : "", b ? b : "");
}

static int compare_in_source(const struct finding *a, const struct finding *b) {
    int order = 0;
    if (a->blame && b->blame) {
        const struct location *ours = &a->blame->location;
        const struct location *theirs = &b->blame->location;
        order = compare_texts(ours->file, theirs->file);
        order = order ? order : compare_numbers(ours->line, theirs->line);
    }
    return order ? order : compare_texts(a->holder, b->holder);
}

// Bugs of one kind and class in one function are numbered from the top of the file.
static char *numbered_subject(const struct verdict *verdict, size_t index) {
    const struct finding *finding = verdict->results.items[index].finding;
    size_t ordinal = 1;
    for (size_t i = 0; i < verdict->results.count; i++) {
        const struct finding *other = verdict->results.items[i].finding;
        if (strcmp(other->fingerprint, finding->fingerprint) != 0)
            continue;
        int order = compare_in_source(other, finding);
        ordinal += order < 0 || (order == 0 && i < index);
    }
    char *subject = finding_subject(finding);
    if (ordinal == 1)
        return subject;
    char *name = xasprintf("%s (%zu)", subject, ordinal);
    free(subject);
    return name;
}

// Functions in two files may have one name, as the `main` of two tests do.
static void add_file_to_name(struct case_name *name) {
    const struct finding *finding = name->finding;
    const char *file = finding->blame ? finding->blame->location.file : NULL;
    char *text =
        xasprintf("%s [%s]", name->text, file ? path_basename(file) : finding->fingerprint);
    free(name->text);
    name->text = text;
}

// One for each result. The caller frees them, and each one's text.
static struct case_name *name_cases(const struct verdict *verdict) {
    size_t count = verdict->results.count;
    struct case_name *names = xcalloc(count, sizeof *names);
    for (size_t i = 0; i < count; i++) {
        names[i].finding = verdict->results.items[i].finding;
        names[i].text = numbered_subject(verdict, i);
        for (struct case_name *other = names; other < names + i; other++) {
            if (other->finding->kind == names[i].finding->kind &&
                strcmp(other->text, names[i].text) == 0)
                other->is_shared = names[i].is_shared = true;
        }
    }
    for (size_t i = 0; i < count; i++) {
        if (names[i].is_shared)
            add_file_to_name(&names[i]);
    }
    return names;
}

// Traces in two folders may have one name, as those of two shards do.
static const char *crash_case_name(const struct findings *findings,
                                   const struct finding_crash *crash) {
    const char *name = path_basename(crash->trace_path);
    for (size_t i = 0; i < findings->crashes.count; i++) {
        const struct finding_crash *other = &findings->crashes.items[i];
        if (other != crash && strcmp(path_basename(other->trace_path), name) == 0)
            return path_for_display(crash->trace_path);
    }
    return name;
}

static void write_finding_case(FILE *out, const struct check_result *result, const char *name) {
    const struct finding *finding = result->finding;
    const char *kind = finding_rule(finding->kind)->name;
    fprintf(out, "    <testcase classname=\"arctrace.%s\"", kind);
    write_attribute(out, "name", name);
    write_place(out, finding->blame);
    fputs(">\n      ", out);

    if (result->fails) {
        fprintf(out, "<failure type=\"%s\"", kind);
        write_attribute(out, "message", finding->message);
        fputc('>', out);
        write_details(out, finding);
        fputs("</failure>", out);
    } else if (result->state == RESULT_NEW) {
        fputs("<system-out>", out);
        write_details(out, finding);
        fputs("</system-out>", out);
    } else {
        fprintf(out, "<skipped message=\"%s\"/>",
                result->suppression ? "suppressed" : "in the baseline");
    }
    fputs("\n    </testcase>\n", out);
}

static void write_crash_case(FILE *out, const struct finding_crash *crash, const char *name) {
    char *message = crash_describe(crash->signal, crash->address);
    fputs("    <testcase classname=\"arctrace.crash\"", out);
    write_attribute(out, "name", name);
    write_place(out, crash->place);
    fprintf(out, ">\n      <error type=\"%s\"", crash_signal_name(crash->signal));
    write_attribute(out, "message", message);
    fputc('>', out);
    struct text_builder details;
    print_crash(text_builder_open(&details), crash);
    write_built_text(out, &details);
    fputs("</error>\n    </testcase>\n", out);
    free(message);
}

static void write_undecided_case(FILE *out) {
    fprintf(out,
            "    <testcase classname=\"arctrace.%s\" name=\"not checked\">\n"
            "      <error message=\"a trace has no snapshot\"/>\n"
            "    </testcase>\n",
            finding_rule(FINDING_NOT_FREED)->name);
}

static void write_unfollowed_case(FILE *out, const struct verdict *verdict) {
    fputs("    <testcase classname=\"arctrace.runtime\" name=\"not checked\">\n      <error", out);
    write_attribute(out, "message", verdict->first_unfollowed_reason);
    fputs("/>\n    </testcase>\n", out);
}

void render_junit(const struct rendering *rendering) {
    FILE *out = rendering->out;
    const struct verdict *verdict = rendering->verdict;
    unsigned clean_kinds = verdict->policy.request.kinds;
    for (size_t i = 0; i < verdict->results.count; i++)
        clean_kinds &= ~FINDING_BIT(verdict->results.items[i].finding->kind);
    if (verdict->findings.has_unchecked_expectation)
        clean_kinds &= ~FINDING_BIT(FINDING_NOT_FREED);
    if (verdict->unfollowed)
        clean_kinds = 0;
    size_t errors =
        verdict->findings.crashes.count + verdict->lacks_snapshot + !!verdict->unfollowed;
    size_t tests = verdict->results.count + errors + (size_t)__builtin_popcount(clean_kinds);

    fputs("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n", out);
    fprintf(out, "<testsuites name=\"arctrace\" tests=\"%zu\" failures=\"%zu\" errors=\"%zu\">\n",
            tests, verdict->failures, errors);
    fprintf(out,
            "  <testsuite name=\"arctrace\" tests=\"%zu\" failures=\"%zu\" errors=\"%zu\" "
            "skipped=\"%zu\">\n",
            tests, verdict->failures, errors, verdict->results.count - verdict->counts[RESULT_NEW]);

    struct case_name *names = name_cases(verdict);
    for (size_t i = 0; i < verdict->results.count; i++) {
        write_finding_case(out, &verdict->results.items[i], names[i].text);
        free(names[i].text);
    }
    free(names);
    for (size_t i = 0; i < verdict->findings.crashes.count; i++) {
        const struct finding_crash *crash = &verdict->findings.crashes.items[i];
        write_crash_case(out, crash, crash_case_name(&verdict->findings, crash));
    }
    if (verdict->lacks_snapshot)
        write_undecided_case(out);
    if (verdict->unfollowed)
        write_unfollowed_case(out, verdict);
    for (enum finding_kind kind = 0; kind < FINDING_KIND_COUNT; kind++)
        if (clean_kinds & FINDING_BIT(kind))
            fprintf(out, "    <testcase classname=\"arctrace.%s\" name=\"no findings\"/>\n",
                    finding_rule(kind)->name);

    struct text_builder notes;
    print_verdict_notes(text_builder_open(&notes), verdict);
    fputs("    <system-out>", out);
    write_built_text(out, &notes);
    fputs("</system-out>\n  </testsuite>\n</testsuites>\n", out);
}
