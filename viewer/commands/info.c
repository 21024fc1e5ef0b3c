#include "viewer/cli/coverage.h"
#include "viewer/cli/input.h"
#include "viewer/model/model.h"
#include "viewer/support/text.h"
#include "viewer/support/threads.h"
#include "viewer/symbols/binary/processor.h"
#include "viewer/trace/names.h"

#include <stdlib.h>
#include <time.h>

enum { LABEL_WIDTH = 13, MODULE_STATE_WIDTH = 8 };

static struct model_totals count_objects(const struct trace *trace) {
    struct model *model = model_open(trace);
    model_show_progress(model, "counting");
    model_advance(model, UINT64_MAX);
    struct model_totals totals = *model_totals(model);
    model_close(model);
    return totals;
}

static struct short_text start_time(const struct trace_header *header) {
    struct short_text result = {{0}};
    time_t seconds = (time_t)(header->started_unix_ns / NS_PER_SECOND);
    struct tm parts;
    if (gmtime_r(&seconds, &parts))
        strftime(result.text, sizeof result.text, "%Y-%m-%dT%H:%M:%SZ", &parts);
    return result;
}

static json_t *module_json(struct symbols *symbols, uint32_t id) {
    const struct trace_module *module = trace_module(symbols_trace(symbols), id);
    struct text_builder builder;
    FILE *out = text_builder_open(&builder);
    for (size_t i = 0; i < module->build_id_size; i++)
        fprintf(out, "%02x", module->build_id[i]);
    char *build_id = text_builder_close(&builder);
    json_t *json = json_pack("{so so ss}", "path", json_text(module->path), "build_id",
                             json_text(*build_id ? build_id : NULL), "symbols",
                             symbols_module_state(symbols, id));
    free(build_id);
    return json;
}

static json_t *snapshots_json(const struct trace *trace) {
    json_t *list = json_array();
    for (uint32_t id = 1; id <= trace_counts(trace)->snapshots; id++) {
        const struct trace_snapshot *snapshot = trace_snapshot(trace, id);
        json_array_append_new(
            list, json_pack("{s:s, s:o, s:o, s:b}", "reason",
                            trace_snapshot_reason_name(snapshot->reason), "time_ns",
                            json_count(trace_nanoseconds(trace, snapshot->time)), "signal",
                            snapshot->signal ? json_count(snapshot->signal) : json_null(), "whole",
                            snapshot->is_whole));
    }
    return list;
}

static void print_json(const struct input *input, const struct model_totals *totals,
                       bool lists_modules) {
    const struct trace *trace = input->trace;
    const struct trace_header *header = trace_header(trace);
    const struct trace_coverage *coverage = trace_coverage(trace);
    struct json_stream stream = {.out = stdout};
    json_stream_open_object(&stream, NULL);
    json_stream_put(&stream, "runtime", json_text(header->runtime));
    json_stream_put(&stream, "machine", json_text(machine_name(trace_machine(trace)).text));
    json_stream_put(&stream, "events", json_count(coverage->events));
    json_stream_put(&stream, "objects", json_count(totals->objects));
    json_stream_put(&stream, "live_objects", json_count(totals->live_objects));
    json_stream_put(&stream, "lost_events", json_count(coverage->lost_events));
    json_stream_put(&stream, "unexplained", json_count(totals->unexplained));
    json_stream_put(&stream, "lock_thefts", json_count(header->lock_thefts));
    json_stream_put(&stream, "ended", json_text(trace_end_name(coverage->ended)));
    json_stream_put(&stream, "command", json_text(header->command));
    json_stream_put(&stream, "pid", json_count(header->pid));
    json_stream_put(&stream, "parent_pid", json_count(header->parent_pid));
    json_stream_put(&stream, "started", json_text(start_time(header).text));
    json_stream_put(&stream, "duration_ns", json_count(trace_nanoseconds(trace, totals->time)));
    json_stream_put(&stream, "threads", json_count(trace_counts(trace)->threads));
    json_stream_put(&stream, "format_version", json_count(header->version));
    json_stream_merge(&stream,
                      json_pack("{sb sb sb sb sb sb sb sb}", "wrapped", coverage->wrapped,
                                "filtered", coverage->filtered, "paused", coverage->paused,
                                "forked", coverage->forked, "incomplete", coverage->incomplete,
                                "damaged", coverage->damaged, "packed", coverage->packed,
                                "snapshot", coverage->has_snapshot));
    json_stream_put(&stream, "followed", json_boolean(!coverage->unfollowed));
    json_stream_put(&stream, "snapshots", snapshots_json(trace));
    json_stream_put(&stream, "notes", coverage_notes(trace));
    if (lists_modules) {
        json_stream_open_array(&stream, "modules");
        for (uint32_t id = 1; id <= trace_counts(trace)->modules; id++)
            json_stream_put(&stream, NULL, module_json(input->symbols, id));
        json_stream_close(&stream);
    }
    json_stream_close(&stream);
}

static FILE *row(const char *label) {
    print_styled(stdout, STYLE_BOLD, "%-*s", LABEL_WIDTH, label);
    return stdout;
}

static void print_summary(const struct input *input, const struct model_totals *totals,
                          bool lists_modules) {
    const struct trace *trace = input->trace;
    const struct trace_header *header = trace_header(trace);
    const struct trace_coverage *coverage = trace_coverage(trace);
    print_line(row("command"), "%s (pid %u)", header->command, header->pid);
    print_line(row("runtime"), "%s", header->runtime);
    print_line(row("machine"), "%s", machine_name(trace_machine(trace)).text);
    print_line(row("started"), "%s", start_time(header).text);
    print_line(row("ended"), "%s%s", trace_end_name(coverage->ended),
               coverage->ended == TRACE_END_FAULT ? ", which 'arctrace check' explains" : "");
    print_line(row("duration"), "%s", format_duration(trace_nanoseconds(trace, totals->time)).text);
    print_line(row("threads"), "%s", format_count(trace_counts(trace)->threads).text);
    print_line(row("objects"), "%s, with %s alive at the end", format_count(totals->objects).text,
               format_count(totals->live_objects).text);
    print_line(row("events"), "%s", format_count(coverage->events).text);
    print_line(row("lost events"), "%s", format_count(coverage->lost_events).text);
    print_line(row("unexplained"), "%s", format_count(totals->unexplained).text);
    for (uint32_t id = 1; id <= trace_counts(trace)->snapshots; id++) {
        const struct trace_snapshot *snapshot = trace_snapshot(trace, id);
        print_line(row(id == 1 ? "snapshots" : ""), "%u: %s, at %s%s", id,
                   trace_snapshot_reason_name(snapshot->reason),
                   format_duration(trace_nanoseconds(trace, snapshot->time)).text,
                   snapshot->is_whole ? "" : " (failed)");
    }
    for (uint32_t id = 1; lists_modules && id <= trace_counts(trace)->modules; id++)
        print_line(row(id == 1 ? "modules" : ""), "%-*s %s", MODULE_STATE_WIDTH,
                   symbols_module_state(input->symbols, id), trace_module(trace, id)->path);
    print_coverage_notes(stdout, trace);
}

// Opening a module's file is what warns that it is gone or was rebuilt.
static void check_binaries(const struct input *input, bool checks_all) {
    for (uint32_t id = 1; id <= trace_counts(input->trace)->modules; id++) {
        if (checks_all || symbols_module_code_kind(input->symbols, id) == CODE_PROGRAM)
            symbols_module_state(input->symbols, id);
    }
}

static int run(const struct arguments *arguments) {
    bool wants_json = option_wants_json(arguments);
    bool lists_modules = option_given(arguments, "modules");
    struct input input = input_open(arguments, arguments->operands[0]);
    check_binaries(&input, lists_modules);
    struct model_totals totals = count_objects(input.trace);
    (wants_json ? print_json : print_summary)(&input, &totals, lists_modules);
    input_close(&input);
    return STATUS_OK;
}

static const struct command_option options[] = {
    OPTION_FORMAT,
    {"modules", NULL, NULL, "list the binaries, and what symbols each has on this machine"},
    OPTION_SYSROOT,
    {0},
};

static const struct command_example examples[] = {
    {"arctrace info app.arctrace", "see what the trace holds, and what it lacks"},
    {"arctrace info --modules app.arctrace", "find out why names or lines are missing"},
    {0},
};

const struct command info_command = {
    .name = "info",
    .summary = "say what a trace holds and what it lacks",
    .operands = "TRACE",
    .description =
        "Counts a trace's events and objects, and says how the program ended. An event is\n"
        "unexplained if the runtime's retain count is not the one that earlier events give.\n",
    .options = options,
    .examples = examples,
    .min_operands = 1,
    .max_operands = 1,
    .run = run,
};
