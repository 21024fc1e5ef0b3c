// The start of a trace, up to the first step that any detector has a use for. In a healthy program
// that is most of it.
//
// The lead-in needs the model alone, and no symbols. So it can be read while the program still
// runs, and a check that starts from there finds just what one from the beginning would.
#ifndef ARCTRACE_VIEWER_ANALYSIS_CHECKS_QUIET_PREFIX_H
#define ARCTRACE_VIEWER_ANALYSIS_CHECKS_QUIET_PREFIX_H

#include "viewer/model/model.h"

// All zeros is one that has not begun.
struct quiet_prefix {
    struct model *model;
    const struct step *next; // the first step after it, once the model has applied that
    uint64_t time;           // of the latest step that it holds
};

// Makes it go on in `trace`, which is of the same recording and opened later than the last. Returns
// false if it had to start again, because the traces disagree.
bool quiet_prefix_move(struct quiet_prefix *prefix, const struct trace *trace);

// Reads up to `count` steps, and returns false if there are no more. `kinds` are the findings that
// will be looked for. A step from `end_time` on ends the lead-in, whatever it is.
bool quiet_prefix_read(struct quiet_prefix *prefix, unsigned kinds, uint64_t end_time,
                       uint64_t count);

void quiet_prefix_release(struct quiet_prefix *prefix);

#endif
