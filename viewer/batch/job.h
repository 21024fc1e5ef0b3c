// The check of one trace among many, which any one thread at a time may work on.
#ifndef ARCTRACE_VIEWER_BATCH_JOB_H
#define ARCTRACE_VIEWER_BATCH_JOB_H

#include "viewer/analysis/checks/quiet_prefix.h"
#include "viewer/cli/command.h"
#include "viewer/verdict/verdict.h"

// The most that are worked on at once. Each takes the memory of a check.
enum { MOST_JOBS_AT_ONCE = 8 };

struct job {
    char *path;
    const struct arguments *arguments;
    const struct check_request *request;

    // What was read while the program ran, and the trace as it was then, with its files closed.
    struct quiet_prefix prefix;
    struct trace *partial_trace;
    uint64_t margin_ns; // the quiet prefix stays this far behind the program

    bool is_done;
    struct verdict verdict; // on this trace alone, and not decided
    char *messages;         // that the check would have printed, or NULL
    ARRAY(char *) binaries; // the paths of its modules
    uint64_t stamp;         // a hash that changes if one of those does, or the trace loses a part
};

struct job *job_open(const char *path, const struct arguments *arguments,
                     const struct check_request *request);
void job_close(struct job *job);

// Reads on in the trace of a running program, up to its present end or until `*stop`. Returns how
// long it took to open, in nanoseconds.
uint64_t job_follow(struct job *job, const _Atomic bool *stop);

// Checks the trace, unless it cannot be opened, is damaged or is still being written: what is to be
// done about those is for each command to say.
void job_check(struct job *job);
// The same, for a worker thread. It keeps its messages in `messages`, and an error that would end
// the command only leaves the job undone.
void job_check_quietly(struct job *job);

// Makes the job undone if its trace or one of its binaries has changed since it was checked.
void job_undo_if_stale(struct job *job);

#endif
