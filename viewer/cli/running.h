// Programs that are being recorded at this moment. Every failure of the first three functions
// ends the command.
#ifndef ARCTRACE_VIEWER_CLI_RUNNING_H
#define ARCTRACE_VIEWER_CLI_RUNNING_H

#include "viewer/support/memory.h"

#include <stdint.h>
#include <sys/types.h>

struct running_program {
    pid_t pid;
    char *trace_path;
};

enum { SNAPSHOT_TIMEOUT_SECONDS = 60 };

typedef ARRAY(struct running_program) running_array;

pid_t running_parse_pid(const char *text);

// The process itself if it writes a trace, or else its descendants that do: `pid` may be that of
// `arctrace record`, or of a script. Never empty. The caller frees the items and their paths. A
// program that has only just started has no trace yet, so this waits up to `wait_seconds` for one.
running_array running_find(pid_t pid, unsigned wait_seconds);

// Asks for a snapshot, and waits until it is in the trace.
void running_take_snapshot(const struct running_program *program, uint64_t timeout_seconds);

// Asks it to stop recording and to let go of its trace, if it takes requests. It does not wait.
void running_dismiss(const struct running_program *program);

#endif
