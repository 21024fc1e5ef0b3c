#include "viewer/analysis/checks/deferred.h"

struct pending {
    struct table_key hash;     // of the object's id
    struct incident incident;  // the first, with the number of times that its stack did the same
    bool is_deallocated_again; // a late release has sent it a second -dealloc
};

void deferred_init(struct deferred *deferred, struct checker *checker) {
    deferred->checker = checker;
    table_init(&deferred->objects, sizeof(struct pending));
}

void deferred_release(struct deferred *deferred) {
    table_release(&deferred->objects);
}

bool deferred_add(struct deferred *deferred, const struct step *step,
                  const struct incident *incident) {
    const struct trace_event *event = &step->entry->event;
    bool is_late_release = event->kind == TRACE_FAULT && event->detail == TRACE_RELEASE_WHILE_DYING;
    if (!is_late_release && event->kind != TRACE_RETAIN)
        return false;
    if (!step->object) // its life is not in the trace, so nothing will decide
        return true;
    uint64_t hash = table_mix(0, step->object->id);
    struct pending *pending = table_find(&deferred->objects, hash);
    if (!pending) {
        pending = table_insert(&deferred->objects, hash);
        *pending = (struct pending){.hash = pending->hash, .incident = *incident};
    }
    pending->incident.occurrences += pending->incident.symptom.stack == incident->symptom.stack;
    pending->is_deallocated_again |= (event->flags & TRACE_DEALLOC_AGAIN) != 0;
    return true;
}

static void confirm(struct deferred *deferred, const struct pending *pending) {
    struct incident incident = pending->incident;
    incident.occurrences = 0;
    struct incident *logged = incident_log(deferred->checker, &incident);
    if (logged) // incident_log() has counted one of them
        logged->occurrences += pending->incident.occurrences - 1;
}

void deferred_notice(struct deferred *deferred, const struct step *step) {
    uint32_t kind = step->entry->event.kind;
    if (!step->object ||
        (kind != TRACE_FREE && kind != TRACE_DEAD_MESSAGE && kind != TRACE_DEALLOC_RETURN))
        return;
    struct pending *pending = table_find(&deferred->objects, table_mix(0, step->object->id));
    // A second -dealloc rightly frees the object. It is an error only if the first then goes on to
    // use it.
    if (!pending || (kind == TRACE_FREE && pending->is_deallocated_again))
        return;
    if (kind != TRACE_DEALLOC_RETURN)
        confirm(deferred, pending);
    table_remove(&deferred->objects, pending);
}

// Whether the last event of this operation's thread was the operation itself, or was within a
// -dealloc.
static bool stopped_in_teardown(struct checker *checker, const struct operation *operation) {
    if (!operation->kind)
        return false;
    uint32_t stack = model_thread(checker->model, operation->thread).last_stack;
    const struct activation *at = stack_info_of(checker->analyzer, stack)->activation;
    while (at && !at->naming.is_dealloc)
        at = at->caller;
    return at || stack == operation->stack;
}

void deferred_finish(struct deferred *deferred) {
    struct checker *checker = deferred->checker;
    uint32_t ending = trace_header(checker->trace)->ending;
    if (ending != TRACE_ENDING_NONE && ending != TRACE_ENDING_FAULT)
        return;
    const struct pending *pending;
    for (uint32_t at = 0; (pending = table_each(&deferred->objects, &at));) {
        const struct incident *incident = &pending->incident;
        if (stopped_in_teardown(checker,
                                incident->death.kind ? &incident->death : &incident->symptom))
            confirm(deferred, pending);
    }
}
