// What is known of whether a reference in a snapshot owns its target, before counts and retains are
// weighed.
#ifndef ARCTRACE_VIEWER_ANALYSIS_OWNERSHIP_STRENGTH_H
#define ARCTRACE_VIEWER_ANALYSIS_OWNERSHIP_STRENGTH_H

#include "viewer/model/model.h"
#include "viewer/trace/snapshot.h"

enum strength {
    STRENGTH_STRONG,
    STRENGTH_WEAK,
    STRENGTH_UNRETAINED,
    STRENGTH_UNKNOWN, // a word that holds the address, in code that does not say whether it owns it
};

// The model is at the time of the snapshot.
enum strength reference_strength(const struct model *model, const struct snapshot_holder *holder,
                                 const struct snapshot_reference *reference);

#endif
