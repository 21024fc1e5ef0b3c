#include "viewer/analysis/checks/quiet_prefix.h"

#include "viewer/analysis/checks/detector.h"
#include "viewer/model/journal.h"

bool quiet_prefix_move(struct quiet_prefix *prefix, const struct trace *trace) {
    if (prefix->model && model_move(prefix->model, trace))
        return true;
    bool is_first = !prefix->model;
    quiet_prefix_release(prefix);
    prefix->model = model_open(trace);
    model_keep_journal(prefix->model);
    return is_first;
}

// Whether each detector, if it has been given nothing so far, would do nothing with the step. A
// kind of event that is not listed here ends the lead-in.
static bool is_quiet(const struct model *model, const struct step *step, bool watches_weak) {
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

bool quiet_prefix_read(struct quiet_prefix *prefix, unsigned kinds, uint64_t end_time,
                       uint64_t count) {
    bool watches_weak = kinds & FINDING_BIT(FINDING_EXPIRED_WEAK);
    for (; count && !prefix->next; count--) {
        const struct step *step = model_next(prefix->model);
        if (!step)
            return false;
        if (step->entry->event.time < end_time && is_quiet(prefix->model, step, watches_weak))
            prefix->time = step->entry->event.time;
        else
            prefix->next = step;
    }
    return !prefix->next;
}

void quiet_prefix_release(struct quiet_prefix *prefix) {
    if (prefix->model)
        model_close(prefix->model);
    *prefix = (struct quiet_prefix){0};
}
