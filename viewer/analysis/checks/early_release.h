// Notices an object that dies while only weak variables refer to it, before any has delivered it.
//
// Nothing crashes, and much correct code looks the same from afar, so the check asks for all of
// these: the function that made and stored the object let go of it without giving it an owner; and
// it died in the very statement, or some other code later looked for it and found nil.
#ifndef ARCTRACE_VIEWER_ANALYSIS_CHECKS_EARLY_RELEASE_H
#define ARCTRACE_VIEWER_ANALYSIS_CHECKS_EARLY_RELEASE_H

#include "viewer/analysis/checks/checker.h"

struct early_releases;

struct early_releases *early_releases_open(struct checker *checker);
void early_releases_close(struct early_releases *early);

// Quickly rules out nearly every step.
static inline bool early_releases_may_show(const struct step *step) {
    uint32_t kind = step->entry->event.kind;
    return kind == TRACE_WEAK_STORE || kind == TRACE_WEAK_LOAD ||
           (step->object &&
            (step->object->flags & (OBJECT_WEAKLY_REFERENCED | OBJECT_WEAKLY_LOADED)) ==
                OBJECT_WEAKLY_REFERENCED);
}

void early_releases_notice(struct early_releases *early, const struct step *step);

#endif
