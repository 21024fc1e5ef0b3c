// The start of a trace, up to the first step that any detector has a use for. In a healthy program
// that is most of it.
//
// The lead-in needs the model alone, and no symbols. So it can be read while the program still
// runs, and a check that starts from there finds just what one from the beginning would.
#ifndef ARCTRACE_VIEWER_ANALYSIS_CHECKS_LEAD_IN_H
#define ARCTRACE_VIEWER_ANALYSIS_CHECKS_LEAD_IN_H

#include "viewer/model/model.h"

// All zeros is one that has not begun.
struct lead_in {
    struct model *model;
    const struct step *next; // the first step after it, once the model has applied that
    uint64_t time;           // of the latest step that it holds
};

// Makes it go on in `trace`, which is of the same recording and opened later than the last. Returns
// false if it had to start again, because the traces disagree.
bool lead_in_move(struct lead_in *lead_in, const struct trace *trace);

// Reads up to `count` steps, and returns false if there are no more. `kinds` are the findings that
// will be looked for. A step from `end_time` on ends the lead-in, whatever it is.
bool lead_in_read(struct lead_in *lead_in, unsigned kinds, uint64_t end_time, uint64_t count);

void lead_in_release(struct lead_in *lead_in);

#endif
