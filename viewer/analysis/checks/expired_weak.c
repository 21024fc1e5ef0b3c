// The expired-weak check: a weak ivar returns its object while a local keeps that alive, and gives
// nil later.
//   Listener *listener = [Listener new];   // the only owner, until this function returns
//   socket.delegate = listener;
//   [socket open];                         // this callback arrives, and later ones do not
//
// A delegate that is needed only once looks just the same, so this is a warning, and off by
// default. intent.h chooses the blame.
#include "viewer/analysis/checks/detector.h"
#include "viewer/analysis/checks/explain.h"
#include "viewer/analysis/checks/intent.h"

// A weakly referenced object.
struct target {
    struct table_key object;
    bool had_owner;           // other than a local
    struct operation release; // the latest by the function that made it, or by a caller of that
};

// The latest read of a weak variable that returned its present object.
struct delivery {
    struct table_key variable;
    uint32_t stack;
    uint32_t thread;
    uint64_t event;
};

// A weak ivar whose object has since died with its local. A nil read makes it a finding.
struct expiry {
    struct table_key variable;
    struct incident incident;
};

struct expiries {
    struct table targets;
    struct table deliveries;
    struct table expired;
};

// Past this many, a nil read goes unnoticed.
enum { MOST_EXPIRED = 1 << 16 };

static void *open_expiries(struct checker *checker) {
    (void)checker;
    struct expiries *expiries = xmalloc(sizeof *expiries);
    table_init(&expiries->targets, sizeof(struct target));
    table_init(&expiries->deliveries, sizeof(struct delivery));
    table_init(&expiries->expired, sizeof(struct expiry));
    return expiries;
}

static void close_expiries(struct checker *checker, void *state) {
    struct expiries *expiries = state;
    if (expiries->expired.count >= MOST_EXPIRED)
        checker_note(checker, "too many weak variables were left nil to watch them all for "
                              "expired-weak");
    table_release(&expiries->targets);
    table_release(&expiries->deliveries);
    table_release(&expiries->expired);
    free(expiries);
}

// The last release may be a pool's, if a getter autoreleased the object. A pool is no owner.
static void notice_release(struct checker *checker, struct expiries *expiries,
                           const struct step *step) {
    if (step->entry->event.flags & TRACE_BY_POOL)
        return;
    struct target *target = table_find_or_insert(&expiries->targets, step->object->key.address);
    if (target->had_owner)
        return;
    struct operation release = operation_of_step(checker->analyzer, checker->model, step);
    const struct stack_info *birth = stack_info_of(checker->analyzer, step->object->birth_stack);
    bool is_by_maker = release.stack_info->site && !release.stack_info->inner_method &&
                       release.thread == step->object->birth_thread &&
                       activation_within(birth->activation, release.stack_info->activation);
    target->had_owner = operation_is_for_storage(&release) || release.collection.id ||
                        (step->is_fatal && (release.owner.id || !is_by_maker));
    if (is_by_maker)
        target->release = release;
}

static void notice_clear(struct checker *checker, struct expiries *expiries,
                         const struct step *step) {
    uint64_t address = step->entry->event.variable;
    const struct delivery *delivery = table_find(&expiries->deliveries, address);
    const struct target *target = table_find(&expiries->targets, step->object->key.address);
    const struct variable *variable = model_weak_variable(checker->model, address);
    if (!delivery || !variable || !target || target->had_owner || !target->release.kind ||
        expiries->expired.count >= MOST_EXPIRED ||
        !model_knows_whole_life(checker->model, step->object))
        return;

    struct incident incident = incident_of_step(checker, FINDING_EXPIRED_WEAK, step);
    incident.death = target->release;
    incident.earlier = weak_store_of(checker, variable);
    incident.symptom =
        operation_of_stack(checker->analyzer, TRACE_WEAK_LOAD, delivery->stack, delivery->thread);
    incident.symptom.event = delivery->event;
    if (!variable_ivar(checker->trace, &incident.earlier.variable) ||
        !was_left_without_owner(checker, &incident) || !was_lost_by_accident(checker, &incident))
        return;
    struct expiry *expiry = table_find_or_insert(&expiries->expired, address);
    expiry->incident = incident;
}

static void notice_nil_read(struct checker *checker, struct expiries *expiries,
                            const struct step *step) {
    struct expiry *expiry = table_find(&expiries->expired, step->entry->event.variable);
    if (!expiry)
        return;
    struct incident *incident = &expiry->incident;
    incident->nil_read = operation_of_step(checker->analyzer, checker->model, step);
    // Code that runs in a teardown must expect nil.
    if (incident->nil_read.owner.id ||
        incident->earlier.event < model_totals(checker->model)->last_gap ||
        nil_was_expected(checker, incident))
        return;
    incident_log(checker, incident);
    table_remove(&expiries->expired, expiry);
}

static void notice_delivery(struct expiries *expiries, const struct trace_entry *entry) {
    if (entry->event.flags & TRACE_ON_STACK || !entry->event.variable)
        return;
    struct delivery *delivery = table_find_or_insert(&expiries->deliveries, entry->event.variable);
    *delivery =
        (struct delivery){delivery->variable, entry->event.stack, entry->thread, entry->number};
}

static void notice_step(struct checker *checker, void *state, const struct step *step) {
    struct expiries *expiries = state;
    const struct trace_event *event = &step->entry->event;
    if (event->kind == TRACE_WEAK_STORE) {
        table_erase(&expiries->deliveries, event->variable);
        table_erase(&expiries->expired, event->variable);
    } else if (event->kind == TRACE_WEAK_LOAD && !event->object && !event->value) {
        notice_nil_read(checker, expiries, step);
    } else if (!step->object || !(step->object->flags & OBJECT_WEAKLY_REFERENCED)) {
        return;
    } else if (event->kind == TRACE_WEAK_LOAD) {
        notice_delivery(expiries, step->entry);
    } else if (event->kind == TRACE_RELEASE) {
        if (step->is_fatal || step->object->stage == STAGE_ALIVE)
            notice_release(checker, expiries, step);
    } else if (event->kind == TRACE_WEAK_CLEAR) {
        notice_clear(checker, expiries, step);
    } else if (event->kind == TRACE_FREE) {
        table_erase(&expiries->targets, event->object);
    }
}

const struct detector expired_weak_detector = {
    .agrees_with_filters = true,
    .open = open_expiries,
    .notice = notice_step,
    .close = close_expiries,
};

void explain_expired_weak(struct finding_builder *builder, const struct incident *incident,
                          const struct biography *biography) {
    (void)biography;
    const struct formatter *formatter = &builder->checker->formatter;
    const char *variable = explain_weak_store(builder, incident);
    finding_add_step(builder, &incident->symptom, "still alive when read here");
    finding_add_step(builder, &incident->death, "its only owner, a local, let go here");
    finding_add_step(builder, &incident->nil_read, "read as nil here");
    builder->finding.message = say(
        formatter, "only a local owns this %s, so it dies between two reads of %s, which is weak",
        builder->subject, variable);
}
