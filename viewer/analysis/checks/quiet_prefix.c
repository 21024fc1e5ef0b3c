#include "viewer/analysis/checks/quiet_prefix.h"

#include "viewer/analysis/checks/finding.h"
#include "viewer/analysis/checks/step_filters.h"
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

bool quiet_prefix_read(struct quiet_prefix *prefix, unsigned kinds, uint64_t end_time,
                       uint64_t count) {
    bool wants_expired_weak = kinds & FINDING_BIT(FINDING_EXPIRED_WEAK);
    for (; count && !prefix->next; count--) {
        const struct step *step = model_next(prefix->model);
        if (!step)
            return false;
        if (step->entry->event.time < end_time &&
            step_is_quiet(prefix->model, step, wants_expired_weak))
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
