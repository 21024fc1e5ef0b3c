// The detector of the errors that a single event shows. The recorder *pins* a copy of such an event
// outside the ring, with the stacks of the last release and of any late retain. The copy stands in
// for the event if the ring has lost it. Only the first few errors from each stack are pinned, so a
// wrapped trace may count too few occurrences.
//
// The kind follows from what was done to the object, and not from why. A -release or -autorelease
// of a zombie is an over-release, and any other message, -retain included, is a use-after-free.
// An over-release can also show before the free: as a last release while a pool still owes one, or
// as an extra release of a dying object. A later message to that zombie is then left out.
#include "viewer/analysis/checks/deferred.h"
#include "viewer/analysis/checks/detector.h"
#include "viewer/analysis/checks/explain.h"
#include "viewer/analysis/checks/step_filters.h"
#include "viewer/trace/crash.h"

// A pinned error, found by its event's object, stack and kind.
struct pin {
    struct table_key hash;
    uint32_t id;    // of the pinned error
    bool is_logged; // or judged harmless
};

struct faults {
    struct checker *checker;
    struct table pins;
    struct deferred deferred;
    uint32_t aborted_thread; // that took the last snapshot at a fault, or 0
    uint64_t fatal_time;     // of the checker's `fatal`
};

static uint64_t pin_hash(const struct trace_event *event) {
    return table_mix(table_mix(table_mix(0, event->object), event->stack), event->kind);
}

static void *open_faults(struct checker *checker) {
    struct faults *faults = xcalloc(1, sizeof *faults);
    faults->checker = checker;
    const struct trace_snapshot *at_fault =
        snapshot_latest_for(checker->trace, TRACE_SNAPSHOT_AT_FAULT);
    faults->aborted_thread = at_fault ? at_fault->thread : 0;
    deferred_init(&faults->deferred, checker);
    table_init(&faults->pins, sizeof(struct pin));
    for (uint64_t id = 1; id <= trace_counts(checker->trace)->pinned_errors; id++) {
        const struct trace_event *event = &trace_pinned_error(checker->trace, id)->event;
        struct pin *pin = table_find_or_insert(&faults->pins, pin_hash(event));
        pin->id = (uint32_t)id;
    }
    return faults;
}

static void close_faults(struct checker *checker, void *state) {
    (void)checker;
    struct faults *faults = state;
    deferred_release(&faults->deferred);
    table_release(&faults->pins);
    free(faults);
}

// For an event that step_may_show_fault() has picked, or a pinned one. FINDING_KIND_COUNT if it
// shows no known kind.
static enum finding_kind kind_shown_by(const struct trace *trace, const struct trace_event *event) {
    static const enum finding_kind by_fault[] = {
        [0] = FINDING_KIND_COUNT,
        [TRACE_RELEASE_WHILE_DYING] = FINDING_OVER_RELEASE,
        [TRACE_WEAK_TO_DYING] = FINDING_WEAK_TO_DYING,
        [TRACE_WEAK_OVERWRITTEN] = FINDING_WEAK_OVERWRITTEN,
        [TRACE_BAD_POOL_POP] = FINDING_BAD_POOL_POP,
    };
    switch (event->kind) {
    case TRACE_RETAIN:
        return FINDING_DEALLOC_RACE;
    case TRACE_RELEASE:
        return FINDING_OVER_RELEASE;
    case TRACE_AUTORELEASE:
        return FINDING_NO_POOL;
    case TRACE_FREE:
        return FINDING_RESURRECTION;
    case TRACE_DEAD_MESSAGE:
        return attempted_kind(trace, event) == TRACE_DEAD_MESSAGE ? FINDING_USE_AFTER_FREE
                                                                  : FINDING_OVER_RELEASE;
    case TRACE_FAULT:
        return by_fault[event->detail < COUNT_OF(by_fault) ? event->detail : 0];
    default:
        return FINDING_KIND_COUNT;
    }
}

// HARMLESS drops the event, and its pinned copy too. UNDECIDED drops only the event, and leaves
// log_pinned() to judge the copy at the end of the trace.
enum judgement { HARMLESS, FAULTY, UNDECIDED };

// A retain, a release or a free is an error only in the light of the object's earlier events. Those
// cannot be trusted if they are out of order or miscounted.
static enum judgement judge(const struct model *model, const struct step *step) {
    const struct object *object = step->object;
    uint32_t kind = step->entry->event.kind;
    if (kind != TRACE_RETAIN && kind != TRACE_RELEASE && kind != TRACE_FREE)
        return FAULTY;
    if (!object || object->flags & (OBJECT_UNORDERED | OBJECT_MISCOUNTED))
        return HARMLESS;
    bool is_whole = model_knows_whole_life(model, object);
    // [x dealloc] rightly frees an object that has a count. But if events are lost, the last
    // release may be among them.
    if (object->flags & OBJECT_DIRECT_DEALLOC)
        return is_whole ? HARMLESS : UNDECIDED;
    // A -dealloc may retain its own object for a while. Another thread may not.
    if (kind == TRACE_RETAIN)
        return step->entry->thread != object->death_thread ? FAULTY : HARMLESS;
    return kind == TRACE_FREE || is_whole ? FAULTY : HARMLESS;
}

static void add_pinned_stacks(struct checker *checker, const struct trace_pinned_error *error,
                              struct incident *incident) {
    if (!incident->death.kind && error->release_stack)
        incident->death =
            operation_of_stack(checker->analyzer, TRACE_RELEASE, error->release_stack, 0);
    if (incident->kind == FINDING_RESURRECTION && error->retain_stack)
        incident->earlier =
            operation_of_stack(checker->analyzer, TRACE_RETAIN, error->retain_stack, 0);
}

// Finds the store to the weak variable that was later overwritten.
static void add_weak_store(struct checker *checker, struct incident *incident) {
    const struct variable *variable =
        model_weak_variable(checker->model, incident->symptom.variable.address);
    if (!variable || variable->stored.address != incident->object.address)
        return;
    incident->earlier =
        operation_of_stack(checker->analyzer, TRACE_WEAK_STORE, variable->stack, variable->thread);
    incident->earlier.event = variable->event;
    incident->symptom.variable.is_on_stack |= variable->is_on_stack;
}

// Only a message to a zombie, or a fault that the runtime reports, aborts a program.
static void note_if_fatal(struct faults *faults, const struct trace_event *event,
                          const struct incident *incident) {
    if ((event->kind != TRACE_DEAD_MESSAGE && event->kind != TRACE_FAULT) ||
        incident->symptom.thread != faults->aborted_thread || event->time < faults->fatal_time)
        return;
    faults->checker->fatal = *incident;
    faults->fatal_time = event->time;
}

static void notice_fault(struct faults *faults, const struct step *step) {
    struct checker *checker = faults->checker;
    const struct trace_event *event = &step->entry->event;
    enum finding_kind kind = kind_shown_by(checker->trace, event);
    enum judgement judgement = judge(checker->model, step);
    struct pin *pin = table_find(&faults->pins, pin_hash(event));
    if (pin && judgement != UNDECIDED)
        pin->is_logged = true;
    if (judgement != FAULTY || kind == FINDING_KIND_COUNT)
        return;

    struct incident incident = incident_of_step(checker, kind, step);
    if (event->kind == TRACE_DEAD_MESSAGE)
        incident.detail = event->detail;
    if (pin)
        add_pinned_stacks(checker, trace_pinned_error(checker->trace, pin->id), &incident);
    if (kind == FINDING_WEAK_OVERWRITTEN)
        add_weak_store(checker, &incident);
    note_if_fatal(faults, event, &incident);
    // A pinned event need not wait for its teardown to end: the recorder has seen it do harm.
    if (pin || !deferred_add(&faults->deferred, step, &incident))
        incident_log(checker, &incident);
}

// Logs an error from its pinned copy alone.
static void log_pinned(struct faults *faults, const struct trace_pinned_error *error) {
    struct checker *checker = faults->checker;
    const struct trace_event *event = &error->event;
    struct incident incident = {
        .kind = kind_shown_by(checker->trace, event),
        .object = {0, event->object, event->class_id},
        .symptom = operation_of_stack(checker->analyzer, attempted_kind(checker->trace, event),
                                      event->stack, error->thread),
        .detail = event->kind == TRACE_DEAD_MESSAGE ? event->detail : 0,
    };
    // A plain release is an error only by the object's earlier events, which a pinned copy lacks.
    if (incident.kind == FINDING_KIND_COUNT || event->kind == TRACE_RELEASE)
        return;
    incident.symptom.flags = event->flags;
    incident.symptom.variable.address = event->variable;
    incident.symptom.variable.is_on_stack = event->flags & TRACE_ON_STACK;
    add_pinned_stacks(checker, error, &incident);
    note_if_fatal(faults, event, &incident);
    // A direct call of -dealloc also frees an object that has a count.
    if (incident.kind != FINDING_RESURRECTION || (incident.death.kind && incident.earlier.kind))
        incident_log(checker, &incident);
}

// Logs the pinned errors from before this time whose events have not been noticed.
static void notice_lost(struct faults *faults, uint64_t time) {
    const struct trace *trace = faults->checker->trace;
    for (uint64_t id = 1; id <= trace_counts(trace)->pinned_errors; id++) {
        const struct trace_pinned_error *error = trace_pinned_error(trace, id);
        struct pin *pin = table_find(&faults->pins, pin_hash(&error->event));
        if (pin->is_logged || error->event.time >= time)
            continue;
        pin->is_logged = true;
        log_pinned(faults, error);
    }
}

static void notice_step(struct checker *checker, void *state, const struct step *step) {
    (void)checker;
    struct faults *faults = state;
    if (step->entry->number == 1)
        notice_lost(faults, step->entry->event.time);
    deferred_notice(&faults->deferred, step);
    if (step_may_show_fault(step))
        notice_fault(faults, step);
}

static void finish_faults(struct checker *checker, void *state) {
    struct faults *faults = state;
    deferred_finish(&faults->deferred);
    notice_lost(faults, UINT64_MAX);
    no_pool_merge(checker);
}

const struct detector fault_detector = {
    .agrees_with_filters = true,
    .runs_when_disabled = true,
    .open = open_faults,
    .notice = notice_step,
    .finish = finish_faults,
    .close = close_faults,
};
