// Defers the incidents that depend on how a teardown ends. For example:
//   1. Thread A makes the last release, and enters -dealloc.
//   2. Thread B finds the object in a cache, and retains it. That incident is deferred.
//   3. If A's -dealloc frees the object, B has a dangling pointer, and the incident is logged.
//      If it returns without freeing, as that of a class with a free list does, it is dropped.
//
// A release of a deallocating object is treated likewise. Either is also logged if the teardown
// crashes, or uses the object after a second -dealloc has freed it.
#ifndef ARCTRACE_VIEWER_ANALYSIS_CHECKS_DEFERRED_H
#define ARCTRACE_VIEWER_ANALYSIS_CHECKS_DEFERRED_H

#include "viewer/analysis/checks/checker.h"

struct deferred {
    struct checker *checker;
    struct table objects;
};

void deferred_init(struct deferred *deferred, struct checker *checker);
void deferred_release(struct deferred *deferred);

// Takes the incident of this step, if it has to wait. Returns whether it did.
bool deferred_add(struct deferred *deferred, const struct step *step,
                  const struct incident *incident);
// Logs or drops the deferred incident of the step's object, if the step decides it.
void deferred_notice(struct deferred *deferred, const struct step *step);
// At the trace's end: logs those whose teardown was still running when the program crashed.
void deferred_finish(struct deferred *deferred);

#endif
