// The part of a check that watches a trace go by, and logs incidents. Several kinds of finding may
// share one, and it then runs once. checker.h has the overview.
#ifndef ARCTRACE_VIEWER_ANALYSIS_CHECKS_DETECTOR_H
#define ARCTRACE_VIEWER_ANALYSIS_CHECKS_DETECTOR_H

#include "viewer/analysis/checks/checker.h"

// The functions are called in this order, and any may be NULL. `state` is what open() returned.
struct detector {
    // It runs even if all its kinds are disabled. An object's first error must always be logged, or
    // what follows from it would be taken for a bug of its own.
    bool runs_when_disabled;
    // It needs no step that step_is_quiet() or step_is_routine() would skip; see step_filters.h.
    // Leave this false in a new detector, until you have made those two agree with it. While such a
    // detector runs no step is skipped, which is slower but loses nothing.
    bool agrees_with_filters;

    // There is no model yet.
    void *(*open)(struct checker *checker);
    // The model has just applied the step.
    void (*notice)(struct checker *checker, void *state, const struct step *step);
    // The model has reached the end of the trace. This is the last chance to log an incident.
    void (*finish)(struct checker *checker, void *state);
    // The model is gone, and the incidents are explained. Makes any findings that need no incident,
    // and frees `state`.
    void (*close)(struct checker *checker, void *state);
};

// Errors that a single event shows, such as a message to a dead object or a retain of a dying one.
extern const struct detector fault_detector;
extern const struct detector early_release_detector;
extern const struct detector expired_weak_detector;
extern const struct detector escaped_block_detector;
extern const struct detector pool_growth_detector;
// What the ownership graph shows of the objects that are still alive at a snapshot.
extern const struct detector survivor_detector;

#endif
