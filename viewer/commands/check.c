#include "viewer/batch/batch.h"
#include "viewer/commands/check_options.h"

static struct trace_list find_traces(const struct arguments *arguments) {
    struct trace_list traces = {0};
    for (char **operand = arguments->operands; *operand; operand++)
        if (!trace_list_add(&traces, *operand))
            die("%s: this folder holds no *.arctrace file", *operand);
    return traces;
}

static void add_unusual_trace(const struct arguments *arguments, struct verdict *verdict,
                              const char *path) {
    struct input input = input_open(arguments, path);
    verdict_add_trace(verdict, input.symbols);
    input_close(&input);
}

static int check(const struct arguments *arguments) {
    struct verdict verdict = {.policy = option_policy(arguments)};
    struct trace_list traces = find_traces(arguments);
    input_check_sysroot(arguments);
    batch_check(&(struct batch){arguments, &traces, NULL, add_unusual_trace}, &verdict);
    verdict_decide(&verdict);
    write_report(arguments, &verdict);

    int status = verdict_status(&verdict, STATUS_OK);
    trace_list_release(&traces);
    verdict_release(&verdict);
    return status;
}

static void list_kinds(FILE *out) {
    enum { KIND_WIDTH = 16, LEVEL_WIDTH = 7 };
    fputs("\nKinds, which KINDS lists with commas:\n", out);
    for (enum finding_kind kind = 0; kind < FINDING_KIND_COUNT; kind++) {
        const struct finding_rule *rule = finding_rule(kind);
        fprintf(out, "  %-*s  %-*s  %s%s\n", KIND_WIDTH, rule->name, LEVEL_WIDTH,
                finding_level_name(rule->level), rule->summary,
                rule->is_off_by_default ? " (off)" : "");
    }
}

static const struct command_option options[] = {OPTIONS_CHECK, OPTION_OWN, OPTION_SYSROOT, {0}};

static const struct command_example examples[] = {
    {"arctrace check app.arctrace", "find the bugs of one run"},
    {"arctrace check --format sarif -o arctrace.sarif shards/", "merge the traces of several jobs"},
    {"arctrace check --format json -o known.json app.arctrace", "record today's findings"},
    {"arctrace check --baseline known.json app.arctrace", "fail on new findings only"},
    {0},
};

const struct command check_command = {
    .name = "check",
    .summary = "find lifetime bugs, and name the line to fix",
    .operands = "TRACE...",
    .description =
        "Reports each lifetime bug in the traces once, with the events that tell its story.\n"
        "A folder stands for the *.arctrace files in it and below it. The status is 1 if\n"
        "an error is found, or a finding that --fail-on names; 2 if the shim could not follow\n"
        "a program's runtime, or --expect-freed could not be checked; and 0 otherwise. A crash\n"
        "is shown, and does not change the status.\n",
    .describe_more = list_kinds,
    .options = options,
    .examples = examples,
    .min_operands = 1,
    .max_operands = SIZE_MAX,
    .run = check,
};
