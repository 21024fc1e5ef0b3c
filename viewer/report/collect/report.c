// Gathers the parts of a report, and chooses the objects whose lives it draws.
#include "viewer/report/collect/report.h"

enum {
    MAX_EXAMPLES = 120,
    MAX_CYCLE_MEMBERS = 200,
    EVENT_BUDGET = 24000,
};

static void choose_findings(struct report *report) {
    const struct verdict *verdict = report->verdict;
    for (size_t i = 0; i < verdict->results.count; i++) {
        const struct check_result *result = &verdict->results.items[i];
        if (result->state == RESULT_NEW && report->findings.count < REPORT_MAX_FINDINGS)
            ARRAY_PUSH(&report->findings, result->finding);
    }
}

static void add_subject(struct lifetimes *lifetimes, const struct finding *finding) {
    lifetimes_add(lifetimes, finding->object, INTEREST_FINDING);
    for (size_t i = 0; i < finding->story_length; i++)
        ARRAY_PUSH(&lifetimes->story_events,
                   (struct story_event){finding->story[i].event, finding->object});
}

static void add_cycle_members(struct lifetimes *lifetimes, const struct finding *finding,
                              size_t limit) {
    for (size_t i = 0; i < finding->cycle_length && i < REPORT_MAX_LINKS; i++) {
        if (lifetimes->list.count < limit)
            lifetimes_add(lifetimes, finding->cycle[i].object, INTEREST_FINDING);
    }
}

// Round 0 takes the first object of each class, round 1 the newest that survives, and later rounds
// the next oldest.
static void add_examples_round(struct report *report, size_t round, bool of_program, size_t limit) {
    const struct population *population = &report->population;
    for (size_t i = 0; i < population->classes.count && report->lifetimes.list.count < limit; i++) {
        const struct class_population *class = &population->classes.items[i];
        uint64_t id = round == 1 ? class->newest_survivor : class->first_ids[round ? round - 1 : 0];
        if (class->is_programs == of_program)
            lifetimes_add(&report->lifetimes, id, INTEREST_EXAMPLE);
    }
}

static void add_examples(struct report *report) {
    uint64_t objects = report->population.all.total.objects;
    if (objects <= MAX_EXAMPLES) {
        for (uint64_t id = 1; id <= objects; id++)
            lifetimes_add(&report->lifetimes, id, INTEREST_EXAMPLE);
        return;
    }
    size_t limit = report->lifetimes.list.count + MAX_EXAMPLES;
    for (size_t round = 0; round <= POPULATION_EXAMPLES; round++) {
        add_examples_round(report, round, true, limit);
        if (round == 1)
            add_examples_round(report, 0, false, limit);
    }
}

static void read_ownership(struct report *report) {
    const finding_array *library_leaks = &report->verdict->findings.library_leaks;
    for (size_t i = 0; i < report->findings.count; i++)
        ownership_add(&report->ownership, report->findings.items[i]);
    for (size_t i = 0; i < library_leaks->count && i < REPORT_MAX_LIBRARY_LEAKS; i++)
        ownership_add(&report->ownership, &library_leaks->items[i]);
    ownership_read(&report->ownership, report->analyzer);
}

struct report report_collect(struct symbols *symbols, const struct verdict *verdict,
                             const struct selection *requested) {
    struct report report = {
        .symbols = symbols,
        .analyzer = analyzer_open(symbols),
        .verdict = verdict,
        .population = population_read(symbols, requested, REPORT_MAX_REQUESTED),
        .growth = growth_read(symbols_trace(symbols)),
    };
    choose_findings(&report);
    read_ownership(&report);

    // In order of importance, since it is the last lifetimes that are left out if the page is full.
    struct lifetimes *lifetimes = &report.lifetimes;
    for (size_t i = 0; i < report.findings.count; i++)
        add_subject(lifetimes, report.findings.items[i]);
    for (size_t i = 0; i < report.population.selected.count; i++)
        lifetimes_add(lifetimes, report.population.selected.items[i], INTEREST_REQUESTED);
    size_t limit = lifetimes->list.count + MAX_CYCLE_MEMBERS;
    for (size_t i = 0; i < report.findings.count; i++)
        add_cycle_members(lifetimes, report.findings.items[i], limit);
    add_examples(&report);
    lifetimes_read(lifetimes, report.analyzer, EVENT_BUDGET);
    return report;
}

void report_release(struct report *report) {
    growth_release(&report->growth);
    ownership_release(&report->ownership);
    lifetimes_release(&report->lifetimes);
    population_release(&report->population);
    free(report->findings.items);
    analyzer_close(report->analyzer);
}
