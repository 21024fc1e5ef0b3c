// Gets on with a run's checks while its command still runs, on the processors that are to spare. It
// checks each trace whose program has ended, and reads the quiet prefix of those that are growing.
#ifndef ARCTRACE_VIEWER_BATCH_LOOKOUT_H
#define ARCTRACE_VIEWER_BATCH_LOOKOUT_H

#include "viewer/batch/job.h"
#include "viewer/keeper/keeper.h"

struct lookout;

struct lookout *lookout_start(const struct arguments *arguments,
                              const struct check_request *request);
struct keeper_listener lookout_listener(struct lookout *lookout);

// Starts no more work, and waits for the checks that have begun. The keeper has stopped.
void lookout_stop(struct lookout *lookout);
// After that: the work on a trace so far, for the caller to close; or NULL.
struct job *lookout_take(struct lookout *lookout, const char *path);
void lookout_close(struct lookout *lookout);

#endif
