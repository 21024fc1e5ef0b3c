// Runs the checks over one trace, in the stages that checker.h describes.
#include "viewer/analysis/checks/detector.h"
#include "viewer/analysis/checks/finding_builder.h"
#include "viewer/analysis/checks/quiet_prefix.h"
#include "viewer/analysis/checks/step_filters.h"
#include "viewer/model/journal.h"
#include "viewer/support/text.h"

// pool-growth looks this many events past an object's birth for its autorelease.
enum { EVENTS_TO_AUTORELEASE = 1000 };

struct running_detector {
    const struct detector *detector;
    void *state;
};

struct detectors {
    struct running_detector items[FINDING_KIND_COUNT];
    size_t count;
};

static bool is_running(const struct detectors *running, const struct detector *detector) {
    for (size_t i = 0; i < running->count; i++) {
        if (running->items[i].detector == detector)
            return true;
    }
    return false;
}

static struct detectors open_detectors(struct checker *checker) {
    struct detectors running = {0};
    for (enum finding_kind kind = 0; kind < FINDING_KIND_COUNT; kind++) {
        const struct detector *detector = finding_rule(kind)->detector;
        if ((checker_wants(checker, kind) || detector->runs_when_disabled) &&
            !is_running(&running, detector))
            running.items[running.count++] = (struct running_detector){
                detector, detector->open ? detector->open(checker) : NULL};
    }
    for (size_t i = 0; i < running.count; i++) {
        if (!running.items[i].detector->agrees_with_filters)
            checker->unfiltered_from = 0;
    }
    return running;
}

// Gives the checker its model, and returns the first step for the detectors. There is no prefix in
// a trace with a pinned error (a copy kept outside the ring): the ring may have lost that error's
// event, and faults.c must then log it at the first step, before any that follows from it.
static const struct step *skip_quiet_prefix(struct checker *checker, struct quiet_prefix *prefix) {
    uint64_t end_time = trace_counts(checker->trace)->pinned_errors ? 0 : checker->unfiltered_from;
    // What was read while the program ran may have gone too far, and must then be read again.
    if (prefix->time >= end_time)
        quiet_prefix_release(prefix);
    quiet_prefix_move(prefix, checker->trace);
    model_show_progress(prefix->model, "checking");
    quiet_prefix_read(prefix, checker->request->kinds, end_time, UINT64_MAX);
    const struct step *first = prefix->next;
    checker->model = prefix->model;
    *prefix = (struct quiet_prefix){0};
    return first;
}

static void notice_all(struct checker *checker, const struct detectors *running,
                       const struct step *step) {
    const struct running_detector *end = running->items + running->count;
    for (; step; step = model_next(checker->model)) {
        if (step_is_routine(step) && step->entry->event.time < checker->unfiltered_from)
            continue;
        for (const struct running_detector *each = running->items; each < end; each++) {
            if (each->detector->notice)
                each->detector->notice(checker, each->state, step);
        }
    }
    for (const struct running_detector *each = running->items; each < end; each++) {
        if (each->detector->finish)
            each->detector->finish(checker, each->state);
    }
}

static void close_detectors(struct checker *checker, const struct detectors *running) {
    for (size_t i = 0; i < running->count; i++) {
        if (running->items[i].detector->close)
            running->items[i].detector->close(checker, running->items[i].state);
    }
}

// Says what is to be read of the incident's object: by default, its events up to the symptom. With
// no id, nothing is.
static struct biography biography_for(const struct checker *checker,
                                      const struct incident *incident) {
    struct biography biography = {.id = incident->object.id, .until = incident->symptom.event};
    if (incident->kind == FINDING_POOL_GROWTH)
        biography.until = incident->birth.event + EVENTS_TO_AUTORELEASE;
    // explain_by_holder() searches the operations for the variable that kept the pointer.
    biography.keeps_operations =
        incident->kind == FINDING_USE_AFTER_FREE || incident->kind == FINDING_OVER_RELEASE;
    // Only a retain after the last release can resurrect.
    biography.pairs_only_teardown = incident->kind == FINDING_RESURRECTION;
    if (!incident->occurrences || !checker_wants(checker, incident->kind) ||
        incident->kind == FINDING_EARLY_RELEASE || incident->kind == FINDING_NO_POOL)
        biography.id = 0;
    return biography;
}

// A use-after-free or an over-release is left out if the object died in the teardown of an owner
// that has an error itself. So is an early-release whose object has some other error, even of a
// disabled kind. An incident knows only its first and its latest object, so if both of those have
// one, all its occurrences are left out.
static bool follows_from_another_error(const struct checker *checker,
                                       const struct incident *incident,
                                       const struct biography *biography) {
    if (incident->kind == FINDING_EARLY_RELEASE)
        return incident_has_error(checker, incident->object) &&
               incident_has_error(checker, incident->latest_object);
    return (incident->kind == FINDING_USE_AFTER_FREE || incident->kind == FINDING_OVER_RELEASE) &&
           incident_has_error(checker, biography->death.owner);
}

static void explain_all(struct checker *checker) {
    size_t count = checker->incidents.count;
    struct biography *biographies = xcalloc(count + 1, sizeof *biographies);
    for (size_t i = 0; i < count; i++)
        biographies[i] = biography_for(checker, &checker->incidents.items[i]);
    biographies_read(checker->analyzer, biographies, count);
    for (size_t i = 0; i < count; i++) {
        struct incident *incident = &checker->incidents.items[i];
        if (follows_from_another_error(checker, incident, &biographies[i])) {
            incident->follows_from = biographies[i].death.owner;
        } else if (incident->occurrences) {
            struct finding_builder builder = finding_begin(checker, incident);
            finding_rule(incident->kind)->explain(&builder, incident, &biographies[i]);
            finding_commit(&builder);
        }
        biography_release(&biographies[i]);
    }
    free(biographies);
}

static void note_limits(struct checker *checker) {
    const struct formatter *formatter = &checker->formatter;
    const struct model_totals *totals = model_totals(checker->model);
    const struct trace_coverage *coverage = trace_coverage(checker->trace);
    if (!(trace_header(checker->trace)->flags & TRACE_FILE_ZOMBIES))
        checker_note(checker, "zombies were off, so a message to a dead object went unseen");
    // The ring wrapped or was paused, events are missing at unknown times, or objects predate a
    // fork.
    if (totals->last_gap || coverage->dropped || coverage->forked)
        checker_note(checker, "an object whose whole life is not in the trace was checked only for "
                              "errors that the recorder caught, and for what a snapshot shows");
    checker->findings->unexplained += totals->unexplained;
    if (totals->unexplained)
        checker_note(checker,
                     say(formatter,
                         "%s unexplained count%s kept some objects from being "
                         "checked in full",
                         format_count(totals->unexplained).text, plural(totals->unexplained)));
}

void findings_check_trace(struct findings *findings, struct symbols *symbols,
                          const struct check_request *request, struct quiet_prefix *prefix) {
    // The shim could not follow this runtime. The verdict reports that, in place of any findings.
    if (trace_coverage(symbols_trace(symbols))->unfollowed)
        return;
    struct arena words = {0};
    struct checker checker = {
        .trace = symbols_trace(symbols),
        .analyzer = analyzer_open(symbols),
        .formatter = {symbols, &words},
        .findings = findings,
        .request = request,
        .unfiltered_from = UINT64_MAX,
    };
    incidents_init(&checker);
    struct detectors detectors = open_detectors(&checker);
    notice_all(&checker, &detectors,
               skip_quiet_prefix(&checker, prefix ? prefix : &(struct quiet_prefix){0}));
    notice_dead_read(&checker);
    note_limits(&checker);
    analyzer_adopt_journal(checker.analyzer, model_take_journal(checker.model));
    // Each later pass has a model of its own, and two at once would double the memory.
    model_close(checker.model);
    checker.model = NULL;

    explain_all(&checker);
    close_detectors(&checker, &detectors);
    find_crash(&checker);
    if (checker.dropped_incidents)
        checker_note(&checker, say(&checker.formatter,
                                   "there are too many findings: %s more occurrences are left out",
                                   format_count(checker.dropped_incidents).text));
    incidents_release(&checker);
    analyzer_close(checker.analyzer);
    arena_release(&words);
}
