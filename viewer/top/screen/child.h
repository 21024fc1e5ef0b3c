// Another arctrace command, run beside the screen. In a process of its own it may take long, use
// much memory or fail, and the screen goes on.
#ifndef ARCTRACE_VIEWER_TOP_SCREEN_CHILD_H
#define ARCTRACE_VIEWER_TOP_SCREEN_CHILD_H

#include <stdbool.h>
#include <sys/types.h>

// All zeros is no child.
struct child {
    pid_t pid;
    int output;
};

// `words` begin with "arctrace" and end with NULL. Returns false, with errno set, on failure.
bool child_start(struct child *child, const char *const *words);
// NULL while it runs. Then it returns all that the command printed, which the caller frees.
char *child_finish(struct child *child, bool *has_succeeded);
void child_cancel(struct child *child);

#endif
