// Holds back the incidents that depend on how a teardown ends.
//
// A release of a deallocating object, or a retain of it by another thread, is harmless if -dealloc
// returns without freeing the object, as a free list's does. It is an error once that teardown has
// freed the object, has used it after a second -dealloc freed it, or has crashed.
#ifndef ARCTRACE_VIEWER_ANALYSIS_CHECKS_CONTESTED_H
#define ARCTRACE_VIEWER_ANALYSIS_CHECKS_CONTESTED_H

#include "viewer/analysis/checks/checker.h"

struct contested {
    struct checker *checker;
    struct table objects;
};

void contested_init(struct contested *contested, struct checker *checker);
void contested_release(struct contested *contested);

// Takes the incident of this step, if its verdict has to wait. Returns whether it did.
bool contested_hold(struct contested *contested, const struct step *step,
                    const struct incident *incident);
// Logs or drops what is held about the step's object, if the step decides it.
void contested_notice(struct contested *contested, const struct step *step);
void contested_finish(struct contested *contested);

#endif
