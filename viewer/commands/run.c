#include "viewer/batch/batch.h"
#include "viewer/cli/launch.h"
#include "viewer/cli/running.h"
#include "viewer/commands/check_options.h"
#include "viewer/support/text.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <signal.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

// Where this run's traces go, and what looks after them there. Global, because they are dealt with
// at exit, however that comes.
static char *trace_folder;
static struct compactor *compactor;

static void remove_or_announce_folder(void) {
    if (compactor)
        compactor_close(compactor);
    if (rmdir(trace_folder) != 0 && errno != ENOENT)
        notice("the traces are kept in %s", path_for_display(trace_folder));
}

static void make_folders(const char *path) {
    char *partial = xstrdup(path);
    for (char *slash = partial; slash;) {
        slash = *slash ? strchr(slash + 1, '/') : NULL;
        if (slash)
            *slash = '\0';
        if (mkdir(partial, ACCESSPERMS) != 0 && errno != EEXIST)
            die("%s: cannot make this folder: %s", partial, strerror(errno));
        if (slash)
            *slash = '/';
    }
    free(partial);
}

// The folder is new, so that no earlier run's traces are taken for this one's. Its path is
// absolute, since the command's children may start anywhere.
static void make_trace_folder(const struct arguments *arguments) {
    const char *parent = option_value(arguments, "trace-dir");
    if (parent)
        make_folders(parent);
    else if (!(parent = getenv("TMPDIR")) || !*parent)
        parent = P_tmpdir;

    char *absolute = realpath(parent, NULL);
    trace_folder = absolute ? xasprintf("%s/arctrace-XXXXXX", absolute) : NULL;
    if (!trace_folder || !mkdtemp(trace_folder))
        die("%s: cannot write traces here: %s; choose a folder with --trace-dir", parent,
            strerror(errno));
    free(absolute);
    atexit(remove_or_announce_folder);
}

// 0 for no limit.
static uint64_t option_max_size(const struct arguments *arguments) {
    const char *text = option_value(arguments, "max-size");
    if (!text)
        return compactor_default_limit(trace_folder);
    if (strcasecmp(text, "unlimited") == 0)
        return 0;
    uint64_t size = launch_size("max-size", text);
    if (size < COMPACTOR_SMALLEST_LIMIT)
        die("--max-size needs at least 1M, not '%s'", text);
    return size;
}

// Each process's ring is allowed the whole of `max_size`. The processes normally share that limit,
// and this still bounds one that cannot reach the shared count.
static struct launch_result record_command(const struct arguments *arguments, uint64_t max_size) {
    int report_fd = -1;
    if (report_needs_stdout(arguments)) {
        report_fd = fcntl(STDOUT_FILENO, F_DUPFD_CLOEXEC, STDERR_FILENO + 1);
        if (report_fd < 0 || dup2(STDERR_FILENO, STDOUT_FILENO) < 0)
            die("cannot set standard output aside for the report: %s", strerror(errno));
    }
    char *folder = launch_escape_output(trace_folder);
    char *pattern = xasprintf("%s/%%e.%%p.arctrace", folder);
    char *size = max_size ? xasprintf("%" PRIu64, max_size) : xstrdup("unlimited");
    struct launch_result result = launch(arguments, pattern, size);
    free(size);
    free(pattern);
    free(folder);
    if (report_fd >= 0) {
        dup2(report_fd, STDOUT_FILENO);
        close(report_fd);
    }
    return result;
}

// A child that was killed as it started leaves a file that is not yet a trace. That must not hide
// what the others found.
static void add_unusual_trace(const struct arguments *arguments, struct verdict *verdict,
                              const char *path) {
    struct error error;
    struct trace *trace = trace_open(path, &error);
    if (!trace) {
        warning("%s", error.message);
        verdict_add_note(verdict, path, "this trace could not be read, and was not checked");
        return;
    }
    bool has_outlived_command = trace_coverage(trace)->ended == TRACE_END_RUNNING;
    struct running_program program = {(pid_t)trace_header(trace)->pid, (char *)path};
    struct input input = input_of(arguments, trace);
    verdict_add_trace(verdict, input.symbols);
    input_close(&input);
    if (has_outlived_command)
        running_dismiss(&program);
}

static void explain_empty_run(const struct arguments *arguments, const struct verdict *verdict) {
    bool is_filtered = option_given(arguments, "classes") || getenv("ARCTRACE_CLASSES");
    char *cause = !verdict->traces.count ? launch_explain_no_trace(arguments->operands[0])
                  : is_filtered          ? xstrdup("no class matched the filter")
                                         : xstrdup("no Objective-C object was made");
    notice("nothing was recorded, so nothing was checked: %s", cause);
    free(cause);
}

static void explain_ending(const char *program, struct launch_result result) {
    if (result.signal)
        notice("%s was killed by signal %d (%s)", program, result.signal, strsignal(result.signal));
    else if (result.status)
        notice("%s failed with status %d", program, result.status);
}

static void discard_traces(const struct trace_list *traces) {
    for (size_t i = 0; i < traces->files.count; i++)
        unlink(traces->files.items[i].path);
    compactor_discard(compactor);
    compactor = NULL;
}

static int run(const struct arguments *arguments) {
    struct verdict verdict = {.policy = option_policy(arguments)};
    make_trace_folder(arguments);
    uint64_t max_size = option_max_size(arguments);
    struct early_checker *checker = early_checker_start(arguments, &verdict.policy.request);
    compactor = compactor_start(trace_folder, max_size, early_checker_listener(checker));
    struct launch_result result = record_command(arguments, max_size);
    signal(SIGXFSZ, SIG_IGN); // a trace that is too large to be one file stays in its parts
    compactor_stop(compactor);
    early_checker_stop(checker);

    struct trace_list traces = {0};
    trace_list_add(&traces, trace_folder);
    batch_check(&(struct batch){arguments, &traces, checker, add_unusual_trace}, &verdict);
    early_checker_close(checker);
    verdict_decide(&verdict);

    bool has_crashed = verdict.findings.crashes.count > 0;
    int status = STATUS_FAILED;
    if (verdict.events || verdict.results.count || verdict.unfollowed) {
        write_report(arguments, &verdict);
        status = verdict_status(&verdict, result.status);
    } else {
        if (has_crashed)
            write_report(arguments, &verdict);
        explain_empty_run(arguments, &verdict);
    }
    explain_ending(arguments->operands[0], result);

    if (!verdict.counts[RESULT_NEW] && !has_crashed && !option_given(arguments, "keep"))
        discard_traces(&traces);
    trace_list_release(&traces);
    verdict_release(&verdict);
    return status;
}

static const struct command_option options[] = {
    OPTIONS_CHECK,
    {"trace-dir", NULL, "DIR", "put the traces in a new folder inside DIR (default: $TMPDIR)"},
    {"keep", NULL, NULL, "keep the traces even if nothing is found"},
    {"max-size", NULL, "SIZE", "limit all the traces together, or unlimited (default: 2G at most)"},
    OPTION_OWN,
    OPTIONS_LAUNCH,
    {0},
};

static const struct command_example examples[] = {
    {"arctrace run -- make check", "check every process of a test suite"},
    {"arctrace run --fail-on warning -- ./app", "fail on retain cycles and pool warnings too"},
    {"arctrace run --format junit -o arctrace.xml -- ./tests", "write a report for a CI service"},
    {0},
};

const struct command run_command = {
    .name = "run",
    .summary = "trace a command and its children, then check them",
    .operands = "-- COMMAND [ARGUMENT]...",
    .description =
        "Records COMMAND and every process that it starts, and does what 'arctrace check' does.\n"
        "The traces are kept if anything is found, or if a process crashes.\n"
        "\n"
        "The traces are packed as they grow. At --max-size, which by default is 2G or a quarter\n"
        "of the free space if that is less, the largest loses its oldest events. Errors that the\n"
        "recorder catches, leaks and cycles are still found, and the report says what was lost.\n"
        "\n"
        "The status is 1 if a finding fails the check, and otherwise that of COMMAND. It is 2 if\n"
        "nothing was recorded, if the shim could not follow a program's runtime, or if COMMAND\n"
        "passed and --expect-freed could not be checked. A process that outlives COMMAND is no\n"
        "longer recorded.\n"
        "\n"
        "When a report other than text goes to standard output, the output of COMMAND goes to\n"
        "standard error.\n",
    .options = options,
    .examples = examples,
    .min_operands = 1,
    .max_operands = SIZE_MAX,
    .runs_program = true,
    .run = run,
};
