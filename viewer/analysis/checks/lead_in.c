#include "viewer/analysis/checks/lead_in.h"

#include "viewer/analysis/checks/detector.h"
#include "viewer/model/journal.h"

bool lead_in_move(struct lead_in *lead_in, const struct trace *trace) {
    if (lead_in->model && model_move(lead_in->model, trace))
        return true;
    bool is_first = !lead_in->model;
    lead_in_release(lead_in);
    lead_in->model = model_open(trace);
    model_keep_journal(lead_in->model);
    return is_first;
}

// Whether each detector, if it has been given nothing so far, would do nothing with the step. A
// kind of event that is not listed here ends the lead-in.
static bool is_calm(const struct model *model, const struct step *step, bool watches_weak) {
    const struct trace_event *event = &step->entry->event;
    const struct object *object = step->object;
    if (object && object->flags & OBJECT_WEAKLY_REFERENCED &&
        (watches_weak || (step->is_fatal && !(object->flags & OBJECT_WEAKLY_LOADED))))
        return false;
    switch (event->kind) {
    case TRACE_RETAIN:
        return !object || object->stage == STAGE_ALIVE;
    case TRACE_RELEASE:
        return !object || !step->is_fatal || !object->owed;
    case TRACE_AUTORELEASE:
        return !(event->flags & TRACE_NO_POOL);
    case TRACE_FREE:
        return !event->count || !object || object->flags & OBJECT_DIRECT_DEALLOC;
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
    default:
        return false;
    }
}

bool lead_in_read(struct lead_in *lead_in, unsigned kinds, uint64_t end_time, uint64_t count) {
    bool watches_weak = kinds & FINDING_BIT(FINDING_EXPIRED_WEAK);
    for (; count && !lead_in->next; count--) {
        const struct step *step = model_next(lead_in->model);
        if (!step)
            return false;
        if (step->entry->event.time < end_time && is_calm(lead_in->model, step, watches_weak))
            lead_in->time = step->entry->event.time;
        else
            lead_in->next = step;
    }
    return !lead_in->next;
}

void lead_in_release(struct lead_in *lead_in) {
    if (lead_in->model)
        model_close(lead_in->model);
    *lead_in = (struct lead_in){0};
}
