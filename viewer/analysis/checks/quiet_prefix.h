// The *quiet prefix* of a trace: its steps up to the first that any detector has a use for, as
// step_is_quiet() decides. In a healthy program that is most of the trace.
//
// It needs only the model, and no symbols, so `run` reads it while the program still runs. A check
// that goes on from there finds just what one from the beginning would.
#ifndef ARCTRACE_VIEWER_ANALYSIS_CHECKS_QUIET_PREFIX_H
#define ARCTRACE_VIEWER_ANALYSIS_CHECKS_QUIET_PREFIX_H

#include "viewer/model/model.h"

// All zeros is one that has not begun.
struct quiet_prefix {
    struct model *model;
    const struct step *next; // the first step after it, which the model has applied; or NULL
    uint64_t time;           // of the latest step that it holds
};

// Begins the prefix in `trace`, or goes on in it if that is a later view of the same recording.
// Returns false if it had to start again, because the two views disagree.
bool quiet_prefix_move(struct quiet_prefix *prefix, const struct trace *trace);

// Reads up to `count` steps. Returns false once the prefix or the trace has ended. `kinds` are the
// findings that will be looked for. Any step from `end_time` on ends the prefix.
bool quiet_prefix_read(struct quiet_prefix *prefix, unsigned kinds, uint64_t end_time,
                       uint64_t count);

void quiet_prefix_release(struct quiet_prefix *prefix);

#endif
