// Starts on a run's checks while its command still runs, on the spare processors. It checks each
// trace whose program has ended, and reads the quiet prefix of those that are still growing.
#ifndef ARCTRACE_VIEWER_BATCH_EARLY_CHECKER_H
#define ARCTRACE_VIEWER_BATCH_EARLY_CHECKER_H

#include "viewer/batch/job.h"
#include "viewer/compactor/compactor.h"

struct early_checker;

struct early_checker *early_checker_start(const struct arguments *arguments,
                                          const struct check_request *request);
struct compactor_listener early_checker_listener(struct early_checker *checker);

// Starts no more work, and waits for the checks that have begun. Stop the compactor first.
void early_checker_stop(struct early_checker *checker);
// After that: the work on a trace so far, for the caller to close; or NULL.
struct job *early_checker_take(struct early_checker *checker, const char *path);
void early_checker_close(struct early_checker *checker);

#endif
