// Running a program under the shim, for `record` and `run`.
#ifndef ARCTRACE_VIEWER_CLI_LAUNCH_H
#define ARCTRACE_VIEWER_CLI_LAUNCH_H

#include "viewer/cli/command.h"

#include <stdint.h>
#include <sys/types.h>

#define OPTIONS_LAUNCH                                                                           \
    {"classes", NULL, "GLOBS", "record only these classes, separated by commas"},                \
        {"quarantine", NULL, "SIZE", "memory for dead objects, or 0 for none (default: 64M)"},   \
        {"on-error", NULL, "abort|continue", "what a message to a dead object does"}, {          \
        "runtime", NULL, "native|arcrt", "with arcrt, run a program built for libobjc2 on arcrt" \
    }

struct launch_result {
    pid_t pid;
    int status; // as a shell gives it: the exit code, or 128 and the signal
    int signal; // that killed it, or 0
};

// Runs the operands with OPTIONS_LAUNCH applied, passes signals on, and waits. `output` and `size`
// set ARCTRACE_OUTPUT and ARCTRACE_SIZE unless NULL. Dies if the program cannot be started.
struct launch_result launch(const struct arguments *arguments, const char *output,
                            const char *size);

// The bytes in a size such as 64M, which was given to the option of this name. Dies if it is none.
uint64_t launch_size(const char *name, const char *value);

bool launch_wants_arcrt(const struct arguments *arguments);

// `text` with each '%' doubled, as a literal part of ARCTRACE_OUTPUT. The caller frees it.
char *launch_escape_output(const char *text);

// The likely reason why `program` left no trace, as a clause. The caller frees it.
char *launch_explain_no_trace(const char *program);

#endif
