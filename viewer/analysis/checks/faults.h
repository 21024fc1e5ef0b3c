// Notices the errors that a single event shows: a message to the dead, a fault that the runtime
// caught, a retain of the dying. The recorder pins a copy of each, which stands in for the event if
// the ring has lost it.
#ifndef ARCTRACE_VIEWER_ANALYSIS_CHECKS_FAULTS_H
#define ARCTRACE_VIEWER_ANALYSIS_CHECKS_FAULTS_H

#include "viewer/analysis/checks/checker.h"

struct faults;

struct faults *faults_open(struct checker *checker);
void faults_close(struct faults *faults);

// Quickly rules out nearly every step.
static inline bool faults_may_show(const struct step *step) {
    const struct trace_event *event = &step->entry->event;
    switch (event->kind) {
    case TRACE_RETAIN:
        return step->object && step->object->stage != STAGE_ALIVE;
    case TRACE_RELEASE:
        return step->is_fatal && step->object->owed;
    case TRACE_AUTORELEASE:
        return event->flags & TRACE_NO_POOL;
    case TRACE_FREE:
        return event->count;
    default:
        return event->kind == TRACE_DEAD_MESSAGE || event->kind == TRACE_FAULT;
    }
}

void faults_notice(struct faults *faults, const struct step *step);
// Logs the pinned errors from before this time whose events have not been noticed.
void faults_notice_lost(struct faults *faults, uint64_t time);

#endif
