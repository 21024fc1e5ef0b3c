

#include "viewer/commands/check_options.h"
#include "viewer/commands/selection_options.h"
#include "viewer/report/render/document.h"
#include "viewer/support/text.h"

#include <inttypes.h>

static const char default_output[] = "report.html";

static void refuse_further_traces(const struct arguments *arguments) {
    for (size_t i = 1; i < arguments->operand_count; i++) {
        if (trace_is_trace_file(arguments->operands[i]))
            die("a report is of one trace, and %s is a second; make a report of each",
                arguments->operands[i]);
    }
}

static void check_request(const struct arguments *arguments, const struct selection *selection,
                          const struct population *population) {
    if (!population->selected_count)
        explain_empty_selection(arguments, selection);
    for (size_t i = 0; i < selection->ids.count; i++) {
        uint64_t id = selection->ids.items[i];
        if (!id || id > population->all.total.objects)
            die("%s has no object @%" PRIu64 "; `arctrace objects` lists them",
                trace_path(selection->trace), id);
    }
    if (population->selected_count > REPORT_MAX_REQUESTED)
        notice("%s objects match; a report draws the first %d",
               format_count(population->selected_count).text, REPORT_MAX_REQUESTED);
}

static int run_report(const struct arguments *arguments) {
    refuse_further_traces(arguments);
    struct verdict verdict = {.policy = option_policy(arguments)};
    struct input input = input_open(arguments, arguments->operands[0]);
    struct selection selection = option_selection(arguments, input.trace);
    bool has_request = arguments->operand_count > 1 || option_given(arguments, "class");
    struct output output = open_output(arguments, default_output);

    verdict_add_trace(&verdict, input.symbols);
    verdict_decide(&verdict);
    struct report report = report_collect(input.symbols, &verdict, has_request ? &selection : NULL);
    if (has_request)
        check_request(arguments, &selection, &report.population);
    bool is_named = output.file != stdout;
    report_write(output.file, &report);
    output_commit(&output);
    size_t found = verdict.counts[RESULT_NEW];
    if (is_named)
        notice("wrote %s, with %zu finding%s", output.path, found, plural(found));

    report_release(&report);
    selection_release(&selection);
    verdict_release(&verdict);
    input_close(&input);
    return STATUS_OK;
}

const struct command report_command = {
    .name = "report",
    .summary = "draw findings and lifetimes on a web page",
    .operands = "TRACE [OBJECT]...",
    .description =
        "Writes one HTML file that works offline: the findings with their stories and a\n"
        "graph of who holds their objects, what keeps most memory alive, growth between\n"
        "snapshots, live objects by class and over time, and the lifetimes of the objects in\n"
        "findings and of some examples. An OBJECT, such as @42 or an address, is drawn too.\n"
        "The file stays under 10 MB, and says what it left out. It quotes the program's\n"
        "source. Findings do not change the status; `arctrace check` is for that.\n",
    .options =
        (const struct command_option[]){
            {"output", "o", "FILE", "write to FILE, or - for stdout (default: report.html)"},
            {"class", NULL, "GLOB", "also draw objects of matching classes; may be repeated"},
            OPTIONS_POLICY,
            OPTION_OWN,
            OPTION_SYSROOT,
            {0},
        },
    .examples =
        (const struct command_example[]){
            {"arctrace report -o report.html app.arctrace", "make a page to keep from a CI job"},
            {"arctrace report app.arctrace @42 @57", "also draw these objects"},
            {"arctrace report --enable leak --class 'Dog*' app.arctrace", "look into some classes"},
            {0},
        },
    .min_operands = 1,
    .max_operands = SIZE_MAX,
    .run = run_report,
};
