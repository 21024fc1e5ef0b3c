#include "viewer/cli/command.h"
#include "viewer/cli/running.h"
#include "viewer/support/text.h"

static int run(const struct arguments *arguments) {
    uint64_t timeout = option_number(arguments, "timeout", SNAPSHOT_TIMEOUT_SECONDS);
    running_array programs = running_find(running_parse_pid(arguments->operands[0]), 0);
    for (size_t i = 0; i < programs.count; i++) {
        running_take_snapshot(&programs.items[i], timeout);
        char *trace = shell_quote(path_for_display(programs.items[i].trace_path));
        notice("added a snapshot to %s; next: arctrace check %s", trace, trace);
        free(trace);
        free(programs.items[i].trace_path);
    }
    free(programs.items);
    return STATUS_OK;
}

const struct command snapshot_command = {
    .name = "snapshot",
    .summary = "note who holds each object in a running program",
    .operands = "PID",
    .description =
        "Adds a snapshot to the trace of a program that is being recorded. The program goes on, "
        "and\n"
        "`check`, `why` and `report` can read the trace meanwhile. If PID writes no trace itself,\n"
        "as `arctrace record` does not, each of its descendants that does is asked.\n",
    .options =
        (const struct command_option[]){
            {"timeout", NULL, "SECONDS", "how long to wait for it (default: 60)"},
            {0},
        },
    .examples =
        (const struct command_example[]){
            {"arctrace snapshot 4242 && arctrace check app.arctrace",
             "find a server's leaks so far"},
            {0},
        },
    .min_operands = 1,
    .max_operands = 1,
    .run = run,
};
