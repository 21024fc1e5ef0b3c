// The part of a check that watches a trace go by. Several kinds of finding may share one.
#ifndef ARCTRACE_VIEWER_ANALYSIS_CHECKS_DETECTOR_H
#define ARCTRACE_VIEWER_ANALYSIS_CHECKS_DETECTOR_H

#include "viewer/analysis/checks/checker.h"

// A pool with fewer objects is of no interest.
enum { POOL_GROWTH_LIMIT = 100000 };

// `state` is what open() returned; that is called before there is a model. Any member may be NULL.
struct detector {
    // An error is noticed even if its kind is not wanted, so that what follows from it is not taken
    // for a bug of its own.
    bool runs_when_disabled;
    void *(*open)(struct checker *checker);
    // Gets every step but the routine ones, such as a retain of a live object. From the checker's
    // `watch_all_from` on, it gets those too. It gets none of the lead-in; see prefix.c.
    void (*notice)(struct checker *checker, void *state, const struct step *step);
    // The model has reached the end of the trace.
    void (*finish)(struct checker *checker, void *state);
    // The model is gone, and the incidents are explained. Makes any other findings, and frees
    // `state`.
    void (*close)(struct checker *checker, void *state);
};

// Errors that a single event shows: a message to the dead, a fault that the runtime caught, a
// retain of the dying.
extern const struct detector fault_detector;
extern const struct detector early_release_detector;
extern const struct detector expired_weak_detector;
extern const struct detector escaped_block_detector;
extern const struct detector pool_growth_detector;
// What the ownership graph shows at a snapshot.
extern const struct detector survivor_detector;

#endif
