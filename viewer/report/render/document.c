#include "viewer/report/render/document.h"
#include "config.h"

#include "viewer/report/render/sections.h"
#include "viewer/support/text.h"
#include "viewer/support/threads.h"
#include "viewer/trace/names.h"

// page/index.html on either side of its data, as embed.awk turns it into C.
extern const char report_page_head[];
extern const char report_page_tail[];

void document_omit(struct document *document, uint64_t count, const char *things,
                   const char *remedy) {
    if (count)
        json_array_append_new(document->omissions,
                              json_pack("{ss so ss}", "things", things, "count", json_count(count),
                                        "remedy", remedy));
}

static json_t *quoted_path(const char *path) {
    char *quoted = shell_quote(path_for_display(path));
    json_t *text = data_text(quoted);
    free(quoted);
    return text;
}

static json_t *run_section(const struct document *document) {
    const struct trace *trace = document->trace;
    const struct trace_header *header = trace_header(trace);
    const struct trace_coverage *coverage = trace_coverage(trace);
    return json_pack("{ss so so so ss so so so so so so}", "version", PACKAGE_VERSION, "trace",
                     quoted_path(trace_path(trace)), "command", data_text(header->command),
                     "runtime", data_text(header->runtime), "ended",
                     trace_end_name(coverage->ended), "pid", json_count(header->pid), "started_ms",
                     json_count(header->started_unix_ns / NS_PER_MS), "threads",
                     json_count(trace_counts(trace)->threads), "events",
                     json_count(coverage->events), "lost_events", json_count(coverage->lost_events),
                     "unexplained", json_count(document->report->population.unexplained));
}

static json_t *verdict_section(const struct verdict *verdict) {
    json_t *unchecked = json_array();
    for (enum finding_kind kind = 0; kind < FINDING_KIND_COUNT; kind++) {
        if (!(verdict->policy.request.kinds & FINDING_BIT(kind)))
            json_array_append_new(unchecked, json_text(finding_rule(kind)->name));
    }
    return json_pack(
        "{so so so so}", "errors", json_count(verdict_count_new(verdict, FINDING_ERROR)),
        "warnings", json_count(verdict_count_new(verdict, FINDING_WARNING)), "known",
        json_count(verdict->results.count - verdict->counts[RESULT_NEW]), "unchecked", unchecked);
}

static json_t *notes_section(struct document *document) {
    const struct verdict *verdict = document->report->verdict;
    struct budget budget = {.left = BUDGET_NOTES};
    json_t *notes = json_array();
    for (size_t i = 0; i < verdict->notes.count; i++)
        budget_append(&budget, notes, data_text(verdict->notes.items[i].text));
    document_omit(document, budget.refused, "notes on coverage", "`arctrace check` lists them all");
    return notes;
}

static void add_code(struct document *document, json_t *data) {
    const struct code *code = &document->code;
    json_object_set(data, "frames", code->frames);
    json_object_set(data, "stacks", code->stacks);
    json_object_set(data, "sources", code->sources);
    document_omit(document, code->stack_budget.refused, "frames and their backtraces",
                  "`arctrace history --backtrace` shows them");
    document_omit(document, code->source_budget.refused, "lines of source",
                  "`arctrace history` shows them");
}

void report_write(FILE *out, const struct report *report) {
    struct document document = {
        .report = report,
        .trace = symbols_trace(report->symbols),
        .code = code_open(report->symbols),
        .omissions = json_array(),
    };
    json_t *data = json_object();
    json_object_set_new(data, "run", run_section(&document));
    json_object_set_new(data, "verdict", verdict_section(report->verdict));
    json_object_set_new(data, "notes", notes_section(&document));
    json_object_set_new(data, "crash", crash_section(&document));
    // Backtraces share one budget, so findings and the graph go before lifetimes, to be sure of
    // room.
    json_object_set_new(data, "findings", findings_section(&document));
    json_object_set_new(data, "ownership", ownership_section(&document));
    json_object_set_new(data, "growth", growth_section(&document));
    json_object_set_new(data, "library_leaks", library_leaks_section(&document));
    json_object_set_new(data, "lifetimes", lifetimes_section(&document));
    json_object_set_new(data, "timeline", timeline_section(&document));
    json_object_set_new(data, "classes", classes_section(&document));
    add_code(&document, data);
    json_object_set_new(data, "omissions", document.omissions);
    code_close(&document.code);

    fputs(report_page_head, out);
    data_write(out, data);
    fputs(report_page_tail, out);
}
