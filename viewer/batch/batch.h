// Checks many traces at once, with the verdict and the messages that one after another would give.
#ifndef ARCTRACE_VIEWER_BATCH_BATCH_H
#define ARCTRACE_VIEWER_BATCH_BATCH_H

#include "viewer/batch/early_checker.h"
#include "viewer/verdict/trace_list.h"

struct batch {
    const struct arguments *arguments;
    const struct trace_list *traces;
    struct early_checker *checker; // one that has stopped, or NULL
    // Called on this thread and in its turn, for a trace that job_check() leaves undone.
    void (*add_unusual_trace)(const struct arguments *arguments, struct verdict *verdict,
                              const char *path);
};

// Adds each trace to the verdict, in the order of the list.
void batch_check(const struct batch *batch, struct verdict *verdict);

#endif
