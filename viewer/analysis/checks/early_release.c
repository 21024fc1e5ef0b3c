// Notices an object that dies while only weak variables refer to it, before any has delivered it.
//
// Nothing crashes, and much correct code looks the same from afar, so the check asks for all of
// these: the function that made and stored the object let go of it without giving it an owner; and
// it died in the very statement, or some other code later looked for it and found nil.
#include "viewer/analysis/checks/detector.h"
#include "viewer/analysis/checks/intent.h"

// An object that is being torn down, and that no weak load ever delivered.
struct undelivered {
    struct table_key object;
    bool is_logged;
    struct deed death;
};

// A weak variable that such an object has left nil.
struct orphan {
    struct table_key variable;
    uint32_t logged; // the index of its incident, plus 1; or 0
    struct incident incident;
};

struct early_releases {
    struct checker *checker;
    struct table undelivered;
    struct table orphans;
    struct table logged; // the ids of objects that had several orphans
};

// Past this many, a nil read goes unnoticed.
enum { MOST_ORPHANS = 1 << 16 };

static void *open_early(struct checker *checker) {
    struct early_releases *early = xcalloc(1, sizeof *early);
    early->checker = checker;
    table_init(&early->undelivered, sizeof(struct undelivered));
    table_init(&early->orphans, sizeof(struct orphan));
    table_init(&early->logged, sizeof(struct table_key));
    return early;
}

static void close_early(struct checker *checker, void *state) {
    struct early_releases *early = state;
    if (early->orphans.count >= MOST_ORPHANS)
        checker_note(checker, "too many weak variables were left nil to watch them all for "
                              "early-release");
    table_release(&early->undelivered);
    table_release(&early->orphans);
    table_release(&early->logged);
    free(early);
}

static void notice_death(struct early_releases *early, const struct step *step) {
    struct checker *checker = early->checker;
    const struct object *object = step->object;
    if (!model_knows_whole_life(checker->model, object) ||
        incident_has_error(checker, object_ref(object)))
        return;
    struct deed death = deed_of_step(checker->origins, checker->model, step);
    if (death.kind != TRACE_RELEASE || death.thread != object->birth_thread || death.owner.id ||
        deed_is_for_storage(&death) || !death.origin->site)
        return;
    struct undelivered *undelivered =
        table_find_or_insert(&early->undelivered, object->key.address);
    undelivered->death = death;
    undelivered->is_logged = false;
}

static uint32_t log_incident(struct checker *checker, const struct incident *incident) {
    const struct incident *logged = incident_log(checker, incident);
    bool is_first = logged && logged->object.id == incident->object.id;
    return is_first ? (uint32_t)(logged - checker->incidents.items) + 1 : UINT32_MAX;
}

static void notice_clear(struct early_releases *early, const struct step *step) {
    struct checker *checker = early->checker;
    uint64_t address = step->entry->event.variable;
    struct undelivered *undelivered = table_find(&early->undelivered, step->object->key.address);
    const struct variable *variable = model_weak_variable(checker->model, address);
    if (!undelivered || undelivered->is_logged || !variable ||
        variable->stored.id != step->object->id || variable->thread != undelivered->death.thread)
        return;

    struct incident incident = incident_of_step(checker, FINDING_EARLY_RELEASE, step);
    incident.sign = incident.death = undelivered->death;
    incident.cause = weak_store_of(checker, variable);
    if (!was_left_without_owner(&incident))
        return;
    uint32_t logged = 0;
    if (died_in_storing_statement(checker, &incident)) {
        undelivered->is_logged = true;
        logged = log_incident(checker, &incident);
    } else if (variable->is_on_stack || !was_lost_by_accident(checker, &incident)) {
        return;
    }
    if (logged != UINT32_MAX && early->orphans.count < MOST_ORPHANS) {
        struct orphan *orphan = table_find_or_insert(&early->orphans, address);
        orphan->logged = logged;
        orphan->incident = incident;
    }
}

static void notice_store(struct early_releases *early, const struct trace_event *event) {
    table_erase(&early->orphans, event->variable);
    const struct orphan *source = table_find(&early->orphans, event->source);
    if (!source || !event->variable)
        return;
    struct orphan copy = *source;
    struct orphan *orphan = table_insert(&early->orphans, event->variable);
    copy.variable = orphan->variable;
    *orphan = copy;
    if (event->detail == TRACE_WEAK_MOVE)
        table_erase(&early->orphans, event->source);
}

// Several variables may be left nil by one object, which is still one occurrence.
static bool is_first_for_object(struct early_releases *early, uint64_t id) {
    if (early->logged.count >= MOST_ORPHANS)
        table_clear(&early->logged);
    uint32_t before = early->logged.count;
    table_find_or_insert(&early->logged, table_mix(0, id));
    return early->logged.count > before;
}

static void notice_nil_read(struct early_releases *early, const struct step *step) {
    struct checker *checker = early->checker;
    struct orphan *orphan = table_find(&early->orphans, step->entry->event.variable);
    if (!orphan)
        return;
    struct incident *incident = &orphan->incident;
    struct deed read = deed_of_step(checker->origins, checker->model, step);
    bool is_stale = incident->cause.event < model_totals(checker->model)->last_gap;
    // Code that runs in a teardown must expect nil.
    bool is_in_teardown =
        read.owner.id || table_find(&early->undelivered, incident->object.address);
    if (is_stale || is_in_teardown)
        return;

    if (orphan->logged) {
        checker->incidents.items[orphan->logged - 1].sequel = read;
    } else {
        incident->sequel = read;
        if (nil_was_expected(checker, incident))
            return;
        if (is_first_for_object(early, incident->object.id))
            incident_log(checker, incident);
    }
    table_remove(&early->orphans, orphan);
}

static bool is_undelivered(const struct object *object) {
    return object && (object->flags & (OBJECT_WEAKLY_REFERENCED | OBJECT_WEAKLY_LOADED)) ==
                         OBJECT_WEAKLY_REFERENCED;
}

static void notice_step(struct checker *checker, void *state, const struct step *step) {
    (void)checker;
    struct early_releases *early = state;
    const struct trace_event *event = &step->entry->event;
    if (event->kind == TRACE_WEAK_STORE) {
        if (early->orphans.count)
            notice_store(early, event);
    } else if (event->kind == TRACE_WEAK_LOAD) {
        if (!event->object && !event->value)
            notice_nil_read(early, step);
    } else if (!is_undelivered(step->object)) {
        return;
    } else if (event->kind == TRACE_WEAK_CLEAR) {
        notice_clear(early, step);
    } else if (event->kind == TRACE_FREE) {
        table_erase(&early->undelivered, event->object);
    } else if (step->is_fatal) {
        notice_death(early, step);
    }
}

const struct detector early_release_detector = {
    .open = open_early, .notice = notice_step, .close = close_early};
