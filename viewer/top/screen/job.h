// Another arctrace command, run beside the screen. In a process of its own it may take long, use
// much memory or fail, and the screen goes on.
#ifndef ARCTRACE_VIEWER_TOP_SCREEN_JOB_H
#define ARCTRACE_VIEWER_TOP_SCREEN_JOB_H

#include <stdbool.h>
#include <sys/types.h>

// All zeros is no job.
struct job {
    pid_t pid;
    int output;
};

// `words` begin with "arctrace" and end with NULL. Returns false, with errno set, on failure.
bool job_start(struct job *job, const char *const *words);
// NULL while it runs. Then it returns all that the command printed, which the caller frees.
char *job_finish(struct job *job, bool *has_succeeded);
void job_cancel(struct job *job);

#endif
