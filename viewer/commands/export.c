#include "viewer/export/export.h"
#include "viewer/cli/coverage.h"
#include "viewer/cli/input.h"
#include "viewer/commands/selection_options.h"
#include "viewer/support/text.h"

// The default limits, in objects: about what a trace viewer and Graphviz can still lay out.
enum { CHROME_LIMIT = 10000, DOT_LIMIT = 1000 };

enum format { FORMAT_CHROME, FORMAT_FOLDED, FORMAT_DOT };

static const char *const format_names[] = {"chrome", "folded", "dot", NULL};
static const char *const measure_names[] = {"objects",    "bytes",  "live-objects",
                                            "live-bytes", "events", NULL};

static const struct {
    struct export_result (*write)(const struct export_request *request, FILE *out);
    uint64_t default_limit;
} formats[] = {
    [FORMAT_CHROME] = {export_chrome, CHROME_LIMIT},
    [FORMAT_FOLDED] = {export_folded, UINT64_MAX},
    [FORMAT_DOT] = {export_dot, DOT_LIMIT},
};

static enum format option_format(const struct arguments *arguments) {
    const char *path = option_value(arguments, "output");
    const char *extension = path ? strrchr(path, '.') : NULL;
    if (extension && !option_given(arguments, "format")) {
        if (strcmp(extension, ".folded") == 0)
            return FORMAT_FOLDED;
        if (strcmp(extension, ".dot") == 0 || strcmp(extension, ".gv") == 0)
            return FORMAT_DOT;
    }
    return (enum format)option_choice(arguments, "format", format_names);
}

static int run(const struct arguments *arguments) {
    enum format format = option_format(arguments);
    if (format != FORMAT_FOLDED && option_given(arguments, "measure"))
        die("--measure applies only to --format folded");
    struct input input = input_open(arguments, arguments->operands[0]);
    struct selection selection = option_selection(arguments, input.trace);
    struct event_range range = option_range(arguments, input.trace);
    struct export_request request = {
        .symbols = input.symbols,
        .selection = &selection,
        .first = range.first,
        .last = range.last,
        .limit = option_limit(arguments, formats[format].default_limit),
        .measure = (enum export_measure)option_choice(arguments, "measure", measure_names),
    };
    struct output output = open_output(arguments, NULL);
    struct export_result result = formats[format].write(&request, output.file);
    output_commit(&output);
    if (!result.has_object)
        notice("no object%s is in this export%s",
               selection.classes || arguments->operand_count > 1 ? " that was asked for" : "",
               format == FORMAT_DOT ? ": the graph shows those alive at --to, or else at the end"
                                    : "");
    if (result.was_cut)
        notice("some objects or events are left out, at the limit of %s objects; narrow the export "
               "with --class, --from or --to, or pass --limit 0",
               format_count(request.limit).text);
    print_coverage_notes(stderr, input.trace);
    selection_release(&selection);
    input_close(&input);
    return STATUS_OK;
}

static const struct command_option options[] = {
    {"format", NULL, "chrome|folded|dot", "default: by the output's extension, or else chrome"},
    OPTION_OUTPUT,
    OPTION_CLASS,
    OPTION_FROM,
    OPTION_TO,
    {"measure", NULL, "objects|bytes|live-objects|live-bytes|events",
     "what folded stacks count (default: objects)"},
    {"limit", NULL, "N", "draw at most N objects; 0 for all (chrome: 10000, dot: 1000)"},
    OPTION_OWN,
    OPTION_SYSROOT,
    {0},
};

static const struct command_example examples[] = {
    {"arctrace export app.arctrace -o app.json", "a timeline to open in Perfetto"},
    {"arctrace export app.arctrace --format folded | flamegraph.pl >allocs.svg",
     "a flame graph of where objects are made"},
    {"arctrace export app.arctrace --format dot --class 'My*' | dot -Tsvg >owners.svg",
     "who holds whom at exit"},
    {0},
};

const struct command export_command = {
    .name = "export",
    .summary = "convert a trace for Perfetto, flame graphs or Graphviz",
    .operands = "TRACE [OBJECT]...",
    .description =
        "chrome  Chrome trace JSON: objects' lives, pools, marks, and live objects by class.\n"
        "folded  Folded stacks, with the object's class as the leaf.\n"
        "dot     The ownership graph at --to, or else at the end, for Graphviz.\n",
    .options = options,
    .examples = examples,
    .min_operands = 1,
    .max_operands = SIZE_MAX,
    .run = run,
};
