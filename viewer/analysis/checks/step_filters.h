// Two filters that keep steps from the detectors, for speed. Nearly every step of a trace is a
// retain or a release of a live object, which can show no bug.
//
// A filter that drops a step which a detector needs loses findings, with no error. So the filters
// apply only if every running detector sets `agrees_with_filters`. Before you set that on a
// detector, or make one that has it look at more steps, make both filters pass what it needs.
#ifndef ARCTRACE_VIEWER_ANALYSIS_CHECKS_STEP_FILTERS_H
#define ARCTRACE_VIEWER_ANALYSIS_CHECKS_STEP_FILTERS_H

#include "viewer/model/model.h"

// A pool with fewer objects is never reported as pool-growth.
enum { POOL_GROWTH_LIMIT = 100000 };

// Whether the step is of a sort that faults.c has to judge.
static inline bool step_may_show_fault(const struct step *step) {
    const struct trace_event *event = &step->entry->event;
    switch (event->kind) {
    case TRACE_RETAIN: // of a dying object
        return step->object && step->object->stage != STAGE_ALIVE;
    case TRACE_RELEASE: // the last, while a pool still owes one
        return step->is_fatal && step->object && step->object->owed;
    case TRACE_AUTORELEASE:
        return event->flags & TRACE_NO_POOL;
    case TRACE_FREE: // with references left
        return event->count;
    default:
        return event->kind == TRACE_DEAD_MESSAGE || event->kind == TRACE_FAULT;
    }
}

// Whether every detector would ignore the step, whatever it has seen before. That is a birth, a
// change of count or a death that shows no fault, with the exceptions noted below. check.c skips
// such steps anywhere before the first snapshot that is checked.
static inline bool step_is_routine(const struct step *step) {
    const struct object *object = step->object;
    // early_release.c and expired_weak.c follow weakly referenced objects. At the first event,
    // faults.c logs the errors that the ring has lost.
    if (!object || object->flags & OBJECT_WEAKLY_REFERENCED || step->entry->number == 1)
        return false;
    switch (step->entry->event.kind) {
    case TRACE_RETAIN:
    case TRACE_RELEASE:
    case TRACE_AUTORELEASE:
        return !step_may_show_fault(step);
    case TRACE_FREE: // deferred.c waits for it if the object had a retain or a fault while dying
        return !step_may_show_fault(step) && !(object->flags & OBJECT_CONTESTED);
    case TRACE_ALLOC:
    case TRACE_DEALLOC:
        return true;
    default:
        return false;
    }
}

// Whether every detector would ignore the step, given that it has seen no step so far and so waits
// for nothing. The first step that is not quiet ends the quiet prefix; see quiet_prefix.h.
static inline bool step_is_quiet(const struct model *model, const struct step *step,
                                 bool wants_expired_weak) {
    const struct object *object = step->object;
    // expired_weak.c follows every weakly referenced object. early_release.c begins at the death of
    // one that no weak load has returned.
    if (object && object->flags & OBJECT_WEAKLY_REFERENCED &&
        (wants_expired_weak || (step->is_fatal && !(object->flags & OBJECT_WEAKLY_LOADED))))
        return false;
    switch (step->entry->event.kind) {
    case TRACE_RETAIN:
    case TRACE_RELEASE:
    case TRACE_AUTORELEASE:
        return !step_may_show_fault(step);
    case TRACE_FREE: // a direct call of -dealloc frees an object that has a count, and is no fault
        return !step_may_show_fault(step) || !object || object->flags & OBJECT_DIRECT_DEALLOC;
    case TRACE_POOL_POP:
        return model_thread(model, step->entry->thread).entry_count < POOL_GROWTH_LIMIT;
    case TRACE_ALLOC:
    case TRACE_RETURN_HANDOFF:
    case TRACE_POOL_PUSH:
    case TRACE_WEAK_STORE:
    case TRACE_WEAK_LOAD:
    case TRACE_WEAK_CLEAR:
    case TRACE_ASSOCIATE:
    case TRACE_DEALLOC:
    case TRACE_CXX_DESTRUCT:
    case TRACE_REMOVE_ASSOCIATIONS:
    case TRACE_CLEAR_DEALLOCATING:
    case TRACE_SIDE_TABLE:
    case TRACE_STRONG_STORE:
    case TRACE_MARK:
    case TRACE_DEALLOC_RETURN:
    case TRACE_POOL_DRAINED:
    case TRACE_THREAD_EXIT:
    case TRACE_IVAR_LEFT:
        return true;
    default: // so a new kind of event reaches the detectors
        return false;
    }
}

#endif
