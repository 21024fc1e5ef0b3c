#include "viewer/analysis/checks/contested.h"

struct held {
    struct table_key hash;    // of the object's id
    struct incident incident; // the first, with the number of times that its stack did the same
    bool is_deallocated_again;
};

void contested_init(struct contested *contested, struct checker *checker) {
    contested->checker = checker;
    table_init(&contested->objects, sizeof(struct held));
}

void contested_release(struct contested *contested) {
    table_release(&contested->objects);
}

bool contested_hold(struct contested *contested, const struct step *step,
                    const struct incident *incident) {
    const struct trace_event *event = &step->entry->event;
    bool is_late_release = event->kind == TRACE_FAULT && event->detail == TRACE_RELEASE_WHILE_DYING;
    if (!is_late_release && event->kind != TRACE_RETAIN)
        return false;
    if (!step->object) // its life is not in the trace, so nothing will decide
        return true;
    uint64_t hash = table_mix(0, step->object->id);
    struct held *held = table_find(&contested->objects, hash);
    if (!held) {
        held = table_insert(&contested->objects, hash);
        *held = (struct held){.hash = held->hash, .incident = *incident};
    }
    held->incident.occurrences += held->incident.sign.stack == incident->sign.stack;
    held->is_deallocated_again |= (event->flags & TRACE_DEALLOC_AGAIN) != 0;
    return true;
}

static void convict(struct contested *contested, const struct held *held) {
    struct incident incident = held->incident;
    incident.occurrences = 0;
    struct incident *logged = incident_log(contested->checker, &incident);
    if (logged)
        logged->occurrences += held->incident.occurrences - 1;
}

void contested_notice(struct contested *contested, const struct step *step) {
    uint32_t kind = step->entry->event.kind;
    if (!step->object ||
        (kind != TRACE_FREE && kind != TRACE_DEAD_MESSAGE && kind != TRACE_DEALLOC_RETURN))
        return;
    struct held *held = table_find(&contested->objects, table_mix(0, step->object->id));
    // The second -dealloc is entitled to free it. What counts is what the first does afterwards.
    if (!held || (kind == TRACE_FREE && held->is_deallocated_again))
        return;
    if (kind != TRACE_DEALLOC_RETURN)
        convict(contested, held);
    table_remove(&contested->objects, held);
}

// Whether the last thing that this deed's thread did was the deed itself, or part of a teardown.
static bool stopped_in_teardown(struct checker *checker, const struct deed *deed) {
    if (!deed->kind)
        return false;
    uint32_t stack = model_thread(checker->model, deed->thread).last_stack;
    const struct activation *at = origin_of(checker->origins, stack)->activation;
    while (at && !at->naming.is_dealloc)
        at = at->caller;
    return at || stack == deed->stack;
}

void contested_finish(struct contested *contested) {
    struct checker *checker = contested->checker;
    uint32_t ending = trace_header(checker->trace)->ending;
    if (ending != TRACE_ENDING_NONE && ending != TRACE_ENDING_FAULT)
        return;
    const struct held *held;
    for (uint32_t at = 0; (held = table_each(&contested->objects, &at));) {
        const struct incident *incident = &held->incident;
        if (stopped_in_teardown(checker, incident->death.kind ? &incident->death : &incident->sign))
            convict(contested, held);
    }
}
