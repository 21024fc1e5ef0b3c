// Runs the checks over one trace.
#include "viewer/analysis/checks/at_exit.h"
#include "viewer/analysis/checks/early_release.h"
#include "viewer/analysis/checks/explain.h"
#include "viewer/analysis/checks/faults.h"
#include "viewer/analysis/checks/pool_checks.h"
#include "viewer/support/text.h"

static explainer *const explainers[FINDING_KIND_COUNT] = {
    [FINDING_EARLY_RELEASE] = explain_early_release,
    [FINDING_USE_AFTER_FREE] = explain_use_after_free,
    [FINDING_OVER_RELEASE] = explain_over_release,
    [FINDING_RESURRECTION] = explain_resurrection,
    [FINDING_DEALLOC_RACE] = explain_dealloc_race,
    [FINDING_WEAK_TO_DYING] = explain_weak_to_dying,
    [FINDING_WEAK_OVERWRITTEN] = explain_weak_overwritten,
    [FINDING_BAD_POOL_POP] = explain_bad_pool_pop,
    [FINDING_NO_POOL] = explain_no_pool,
    [FINDING_POOL_GROWTH] = explain_pool_growth,
};

// Errors are noticed even if their kind is not wanted, so that their sequels are not taken for
// bugs.
static void notice_all(struct checker *checker, struct at_exit *at_exit) {
    struct faults *faults = faults_open(checker);
    struct early_releases *early = early_releases_open(checker);
    bool wants_early = checker_wants(checker, FINDING_EARLY_RELEASE);
    uint64_t exit_time = at_exit_time(at_exit);
    for (const struct step *step; (step = model_next(checker->model));) {
        const struct trace_entry *entry = step->entry;
        if (entry->number == 1)
            faults_notice_lost(faults, entry->event.time);
        if (entry->event.time > exit_time) {
            at_exit_look(at_exit);
            exit_time = UINT64_MAX;
        }
        if (faults_may_show(step))
            faults_notice(faults, step);
        if (wants_early && early_releases_may_show(step))
            early_releases_notice(early, step);
        if (entry->event.kind == TRACE_POOL_POP)
            pool_growth_notice(checker, entry->thread, step->pool);
    }
    if (exit_time != UINT64_MAX)
        at_exit_look(at_exit);
    for (uint64_t thread = 0; thread <= trace_counts(checker->trace)->threads; thread++)
        pool_growth_notice(checker, (uint32_t)thread, 0);
    faults_notice_lost(faults, UINT64_MAX);
    no_pool_merge(checker);
    early_releases_close(early);
    faults_close(faults);
}

static struct biography biography_for(const struct checker *checker,
                                      const struct incident *incident) {
    struct biography biography = {.id = incident->object.id, .until = incident->sign.event};
    if (incident->kind == FINDING_POOL_GROWTH)
        biography.until = incident->birth.event + 1000;
    biography.pairs_only_teardown = incident->kind == FINDING_RESURRECTION;
    if (!incident->occurrences || !checker_wants(checker, incident->kind) ||
        incident->kind == FINDING_EARLY_RELEASE || incident->kind == FINDING_NO_POOL)
        biography.id = 0;
    return biography;
}

// What an owner takes down with it, when it dies too soon, is the same bug. So is a nil read
// of an object that was also used after its death.
static bool is_sequel(const struct checker *checker, const struct incident *incident,
                      const struct biography *biography) {
    if (incident->kind == FINDING_EARLY_RELEASE)
        return incident_has_error(checker, incident->object);
    return incident->kind == FINDING_USE_AFTER_FREE &&
           incident_has_error(checker, biography->death.owner);
}

static void explain_all(struct checker *checker) {
    size_t count = checker->incidents.count;
    struct biography *biographies = xcalloc(count + 1, sizeof *biographies);
    for (size_t i = 0; i < count; i++)
        biographies[i] = biography_for(checker, &checker->incidents.items[i]);
    biographies_read(checker->origins, biographies, count);
    for (size_t i = 0; i < count; i++) {
        const struct incident *incident = &checker->incidents.items[i];
        if (incident->occurrences && !is_sequel(checker, incident, &biographies[i])) {
            struct draft draft = draft_begin(checker, incident);
            explainers[incident->kind](&draft, incident, &biographies[i]);
            draft_commit(&draft);
        }
        biography_release(&biographies[i]);
    }
    free(biographies);
}

static void note_limits(struct checker *checker) {
    const struct speaker *speaker = &checker->speaker;
    const struct model_totals *totals = model_totals(checker->model);
    const struct trace_coverage *coverage = trace_coverage(checker->trace);
    if (!(trace_header(checker->trace)->flags & TRACE_FILE_ZOMBIES))
        checker_note(checker, "zombies were off, so a message to a dead object went unseen");
    if (totals->last_gap || coverage->dropped || coverage->forked)
        checker_note(checker, "an object whose whole life is not in the trace was checked only for "
                              "errors that the recorder caught");
    if (totals->unexplained)
        checker_note(checker,
                     say(speaker,
                         "%s unexplained count%s kept some objects from being "
                         "checked in full",
                         format_count(totals->unexplained).text, plural(totals->unexplained)));
    if (checker->turned_away)
        checker_note(checker, say(speaker,
                                  "there are too many findings: %s more occurrences are "
                                  "left out",
                                  format_count(checker->turned_away).text));
}

void findings_check_trace(struct findings *findings, struct symbols *symbols, unsigned kinds) {
    struct arena words = {0};
    struct checker checker = {
        .trace = symbols_trace(symbols),
        .origins = origins_open(symbols),
        .model = model_open(symbols_trace(symbols)),
        .speaker = {symbols, &words},
        .findings = findings,
        .kinds = kinds,
    };
    incidents_init(&checker);
    model_show_progress(checker.model, "checking");
    struct at_exit *at_exit = at_exit_open(&checker);
    notice_all(&checker, at_exit);
    note_limits(&checker);
    // Each later pass has a model of its own, and two at once would double the memory.
    model_close(checker.model);
    checker.model = NULL;

    explain_all(&checker);
    at_exit_explain(at_exit);
    at_exit_close(at_exit);
    incidents_release(&checker);
    origins_close(checker.origins);
    arena_release(&words);
}
