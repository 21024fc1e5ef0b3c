// Holds back the incidents that depend on how a teardown ends.
//
// A release of a deallocating object, or a retain of it by another thread, is harmless if -dealloc
// returns without freeing the object, as a free list's does. It is an error once that teardown has
// freed the object, has used it after a second -dealloc freed it, or has crashed.
#ifndef ARCTRACE_VIEWER_ANALYSIS_CHECKS_DEFERRED_H
#define ARCTRACE_VIEWER_ANALYSIS_CHECKS_DEFERRED_H

#include "viewer/analysis/checks/checker.h"

struct deferred {
    struct checker *checker;
    struct table objects;
};

void deferred_init(struct deferred *deferred, struct checker *checker);
void deferred_release(struct deferred *deferred);

// Takes the incident of this step, if its verdict has to wait. Returns whether it did.
bool deferred_add(struct deferred *deferred, const struct step *step,
                  const struct incident *incident);
// Logs or drops what is held about the step's object, if the step decides it.
void deferred_notice(struct deferred *deferred, const struct step *step);
void deferred_finish(struct deferred *deferred);

#endif
