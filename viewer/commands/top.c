#include "viewer/cli/running.h"
#include "viewer/commands/selection_options.h"
#include "viewer/support/progress.h"
#include "viewer/support/threads.h"
#include "viewer/top/print.h"
#include "viewer/top/screen/screen.h"

#include <unistd.h>

enum {
    START_WAIT_SECONDS = 2, // for `arctrace record ... & arctrace top $!`
    DEFAULT_DELAY_MS = 1000,
    READING_WAIT_US = 10000,
    TEXT_LIMIT = 50,
};

static uint64_t option_delay_ms(const struct arguments *arguments) {
    const char *text = option_value(arguments, "delay");
    if (!text)
        return DEFAULT_DELAY_MS;
    const double least_seconds = 0.1;
    const double most_seconds = 24 * 60 * 60;
    char *end;
    double seconds = strtod(text, &end);
    if (*end || !(seconds >= least_seconds && seconds <= most_seconds))
        die("--delay: '%s' is not a number of seconds from %g to %g", text, least_seconds,
            most_seconds);
    return (uint64_t)(seconds * MS_PER_SECOND);
}

_Noreturn static void refuse_several(pid_t pid, running_array programs) {
    struct text_builder text;
    FILE *out = text_builder_open(&text);
    for (size_t i = 0; i < programs.count; i++)
        fprintf(out, "%s%d (%s)", i ? ", " : "", programs.items[i].pid,
                path_basename(programs.items[i].trace_path));
    die("process %d has %zu descendants that are being recorded; name one of them: %s", pid,
        programs.count, text_builder_close(&text));
}

// Drops the short-lived copy in which a program takes a snapshot, which has the same trace.
static void keep_writers(running_array *programs) {
    size_t kept = 0;
    for (size_t i = 0; i < programs->count; i++) {
        struct running_program program = programs->items[i];
        struct trace_header header;
        if (trace_peek_header(program.trace_path, &header) && (pid_t)header.pid == program.pid)
            programs->items[kept++] = program;
        else
            free(program.trace_path);
    }
    programs->count = kept;
}

// A number is a process, unless a trace has that name. The caller frees the path.
static char *trace_named(const char *operand) {
    uint64_t number;
    if (!parse_number(operand, &number) || trace_is_trace_file(operand))
        return xstrdup(operand);
    pid_t pid = running_parse_pid(operand);
    running_array programs = running_find(pid, START_WAIT_SECONDS);
    keep_writers(&programs);
    if (!programs.count)
        die("process %d has another id in its trace; if it is in a container, run top there", pid);
    if (programs.count > 1)
        refuse_several(pid, programs);
    char *path = programs.items[0].trace_path;
    free(programs.items);
    return path;
}

static void catch_up(struct monitor *monitor) {
    uint64_t events = trace_coverage(monitor->input.trace)->events;
    do {
        monitor_advance(monitor);
        if (!monitor->follower)
            progress_update("counting", model_totals(monitor->model)->event, events);
    } while (!monitor->is_current);
    progress_finish();
}

static void monitor_for(struct monitor *monitor, uint64_t delay_ms) {
    monitor_set_mark(monitor);
    for (uint64_t end = clock_now_ms() + delay_ms;
         monitor_is_running(monitor) && clock_now_ms() < end;) {
        usleep(READING_WAIT_US);
        catch_up(monitor);
    }
}

static void read_once(struct monitor *monitor, const struct screen_options *options) {
    catch_up(monitor);
    if (option_given(monitor->arguments, "delay") && monitor_is_running(monitor))
        monitor_for(monitor, options->delay_ms);
    if (!options->takes_snapshot || !monitor_is_running(monitor))
        return;
    const struct trace *trace = monitor->input.trace;
    struct running_program program = {(pid_t)trace_header(trace)->pid, (char *)trace_path(trace)};
    running_take_snapshot(&program, SNAPSHOT_TIMEOUT_SECONDS);
    catch_up(monitor);
    if (monitor->loss)
        monitor_finish_at_snapshot(monitor);
}

static int run(const struct arguments *arguments) {
    struct screen_options options = {
        .order.column = (enum column)option_choice(arguments, "sort", column_names),
        .delay_ms = option_delay_ms(arguments),
        .takes_snapshot = option_given(arguments, "snapshot"),
    };
    bool wants_json = option_wants_json(arguments);
    uint64_t limit = option_limit(arguments, wants_json ? UINT64_MAX : TEXT_LIMIT);
    char *path = trace_named(arguments->operands[0]);
    struct monitor monitor;
    monitor_open(&monitor, arguments, path);
    if (option_given(arguments, "mark") && monitor.follower)
        die("--mark needs a finished trace; press m instead, or give --once and --delay");
    if (options.takes_snapshot && !monitor.follower)
        die("--snapshot needs a running program, and that of %s has ended", path);
    monitor.mark_event = option_moment(arguments, "mark", monitor.input.trace, UINT64_MAX);

    bool wants_screen = !wants_json && !option_given(arguments, "once") && isatty(STDIN_FILENO) &&
                        is_capable_terminal(STDOUT_FILENO);
    if (!wants_screen || !screen_run(&monitor, &options)) {
        read_once(&monitor, &options);
        (wants_json ? print_top_json : print_top_text)(stdout, &monitor, options.order, limit);
    }
    monitor_close(&monitor);
    free(path);
    return STATUS_OK;
}

const struct command top_command = {
    .name = "top",
    .summary = "watch live objects and their growth, by class",
    .operands = "PID | TRACE",
    .description =
        "Shows the live objects of each class in a program that is being recorded, how they have\n"
        "grown since a mark, and where they were made. PID may be that of `arctrace record`, or "
        "of\n"
        "a script. On a terminal the table is refreshed in place, and ? lists the keys. Otherwise\n"
        "it is printed once. If the ring has wrapped, the counts are partial until a snapshot.\n",
    .options =
        (const struct command_option[]){
            OPTION_CLASS,
            {"sort", NULL, "live|bytes|growth|growth-bytes|made|class",
             "the column to sort by (default: live)"},
            {"delay", "d", "SECONDS",
             "between refreshes (default: 1), or to watch before one table"},
            {"snapshot", NULL, NULL, "take a snapshot, which makes partial counts whole"},
            {"mark", NULL, "MOMENT", "in a finished trace, count growth from this moment"},
            {"once", NULL, NULL, "print one table, even on a terminal"},
            {"limit", NULL, "N", "print at most N classes, or 0 for all (default: 50 as text)"},
            OPTION_FORMAT,
            OPTION_OWN,
            OPTION_SYSROOT,
            {0},
        },
    .examples =
        (const struct command_example[]){
            {"arctrace record -- ./app & arctrace top $!", "watch a program from its start"},
            {"arctrace top --once --delay 10 --sort growth 4242", "what grows in ten seconds"},
            {"arctrace top --mark login app.arctrace", "what a finished run kept after a mark"},
            {0},
        },
    .min_operands = 1,
    .max_operands = 1,
    .run = run,
};
