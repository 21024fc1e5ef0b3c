// The early-release check: an object dies while only weak variables refer to it, before any weak
// load has *delivered* it, that is, returned it.
//   socket.delegate = [Listener new];   // weak, so the Listener dies at once
// A store delivers nothing. Any read of the variable while the object lives does.
//
// Nothing crashes, and much correct code looks alike. So the function that made and stored the
// object must have let go of it without giving it an owner, and one of these must hold:
//   - It died in the statement that stored it.
//   - It died by accident (at the end of a scope, say, and not by `x = nil`), the weak variable is
//     no local, and some code later read that variable and found nil.
// intent.h has those tests, and chooses the blame.
#include "viewer/analysis/checks/detector.h"
#include "viewer/analysis/checks/explain.h"
#include "viewer/analysis/checks/intent.h"

// An object that is being torn down, and that no weak load ever delivered.
struct undelivered {
    struct table_key object;
    bool is_logged;
    struct operation death;
};

// A weak variable that such an object's death has set to nil.
struct cleared_variable {
    struct table_key variable;
    uint32_t logged; // the index of its incident, plus 1; or 0 if that waits for a nil read
    struct incident incident;
};

struct early_releases {
    struct checker *checker;
    struct table undelivered;
    struct table cleared_variables;
    struct table logged; // the ids of objects that were logged at a nil read
};

// Past this many, a nil read goes unnoticed.
enum { MOST_CLEARED = 1 << 16 };

static void *open_early(struct checker *checker) {
    struct early_releases *early = xcalloc(1, sizeof *early);
    early->checker = checker;
    table_init(&early->undelivered, sizeof(struct undelivered));
    table_init(&early->cleared_variables, sizeof(struct cleared_variable));
    table_init(&early->logged, sizeof(struct table_key));
    return early;
}

static void close_early(struct checker *checker, void *state) {
    struct early_releases *early = state;
    if (early->cleared_variables.count >= MOST_CLEARED)
        checker_note(checker, "too many weak variables were left nil to watch them all for "
                              "early-release");
    table_release(&early->undelivered);
    table_release(&early->cleared_variables);
    table_release(&early->logged);
    free(early);
}

// Remembers the last release, if it is a plain one on the thread that made the object. A release by
// a dying owner, or whose event names an ivar or a global, shows that the object did have an owner.
static void notice_death(struct early_releases *early, const struct step *step) {
    struct checker *checker = early->checker;
    const struct object *object = step->object;
    if (!model_knows_whole_life(checker->model, object) ||
        incident_has_error(checker, object_ref(object)))
        return;
    struct operation death = operation_of_step(checker->analyzer, checker->model, step);
    if (death.kind != TRACE_RELEASE || death.thread != object->birth_thread || death.owner.id ||
        operation_is_for_storage(&death) || !death.stack_info->site)
        return;
    struct undelivered *undelivered =
        table_find_or_insert(&early->undelivered, object->key.address);
    undelivered->death = death;
    undelivered->is_logged = false;
}

// The incident was dropped, or only added an occurrence to that of another object.
#define NOT_LOGGED_FIRST UINT32_MAX

// Returns the value for a cleared variable's `logged`.
static uint32_t log_incident(struct checker *checker, const struct incident *incident) {
    const struct incident *logged = incident_log(checker, incident);
    bool is_first = logged && logged->object.id == incident->object.id;
    return is_first ? (uint32_t)(logged - checker->incidents.items) + 1 : NOT_LOGGED_FIRST;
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
    incident.symptom = incident.death = undelivered->death;
    incident.earlier = weak_store_of(checker, variable);
    if (!was_left_without_owner(checker, &incident))
        return;
    uint32_t logged = 0;
    if (died_in_storing_statement(checker, &incident)) {
        undelivered->is_logged = true;
        logged = log_incident(checker, &incident);
    } else if (variable->is_on_stack || !was_lost_by_accident(checker, &incident)) {
        return;
    }
    if (logged != NOT_LOGGED_FIRST && early->cleared_variables.count < MOST_CLEARED) {
        struct cleared_variable *cleared = table_find_or_insert(&early->cleared_variables, address);
        cleared->logged = logged;
        cleared->incident = incident;
    }
}

// A store makes the variable a new one. If it copies or moves a cleared variable, it takes over
// that one's incident.
static void notice_store(struct early_releases *early, const struct trace_event *event) {
    table_erase(&early->cleared_variables, event->variable);
    const struct cleared_variable *source = table_find(&early->cleared_variables, event->source);
    if (!source || !event->variable)
        return;
    struct cleared_variable copy = *source;
    struct cleared_variable *cleared = table_insert(&early->cleared_variables, event->variable);
    copy.variable = cleared->variable;
    *cleared = copy;
    if (event->detail == TRACE_WEAK_MOVE)
        table_erase(&early->cleared_variables, event->source);
}

// Several variables may be left nil by one object, which is still one occurrence.
static bool is_first_for_object(struct early_releases *early, uint64_t id) {
    if (early->logged.count >= MOST_CLEARED)
        table_clear(&early->logged);
    uint32_t before = early->logged.count;
    table_find_or_insert(&early->logged, table_mix(0, id));
    return early->logged.count > before;
}

static void notice_nil_read(struct early_releases *early, const struct step *step) {
    struct checker *checker = early->checker;
    struct cleared_variable *cleared =
        table_find(&early->cleared_variables, step->entry->event.variable);
    if (!cleared)
        return;
    struct incident *incident = &cleared->incident;
    struct operation read = operation_of_step(checker->analyzer, checker->model, step);
    bool is_stale = incident->earlier.event < model_totals(checker->model)->last_gap;
    // Code that runs in a teardown must expect nil.
    bool is_in_teardown =
        read.owner.id || table_find(&early->undelivered, incident->object.address);
    if (is_stale || is_in_teardown)
        return;

    if (cleared->logged) {
        checker->incidents.items[cleared->logged - 1].nil_read = read;
    } else {
        incident->nil_read = read;
        if (nil_was_expected(checker, incident))
            return;
        if (is_first_for_object(early, incident->object.id))
            incident_log(checker, incident);
    }
    table_remove(&early->cleared_variables, cleared);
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
        if (early->cleared_variables.count)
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
    .agrees_with_filters = true,
    .open = open_early,
    .notice = notice_step,
    .close = close_early,
};

void explain_early_release(struct finding_builder *builder, const struct incident *incident,
                           const struct biography *biography) {
    (void)biography;
    const struct formatter *formatter = &builder->checker->formatter;
    const char *variable = explain_weak_store(builder, incident);
    finding_add_step(builder, &incident->death,
                     incident->death.flags & TRACE_BY_POOL
                         ? "died here, when its pool was popped"
                         : "died here, when its only strong reference went");
    finding_add_step(builder, &incident->nil_read, "read as nil here");
    builder->finding.message =
        died_in_storing_statement(builder->checker, incident)
            ? say(formatter, "this %s dies in the statement that stores it weakly in %s",
                  builder->subject, variable)
            : say(formatter,
                  "this %s has no owner, so it dies before it is read from %s, which is weak",
                  builder->subject, variable);
}
