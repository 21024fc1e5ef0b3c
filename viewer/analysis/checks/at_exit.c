// The checks of what is left at exit: retain cycles and leaks.
#include "viewer/analysis/checks/detector.h"
#include "viewer/analysis/checks/draft.h"
#include "viewer/analysis/cycles/cycles.h"

struct at_exit {
    struct checker *checker;
    struct snapshot *snapshot; // NULL if there is nothing to check
    bool has_looked;
    struct graph graph;
    ARRAY(uint64_t) survivors; // the ids of those that have references to spare
};

static void *open_at_exit(struct checker *checker) {
    struct at_exit *at_exit = xcalloc(1, sizeof *at_exit);
    at_exit->checker = checker;
    const struct trace_coverage *coverage = trace_coverage(checker->trace);
    if (coverage->has_snapshot)
        at_exit->snapshot = snapshot_open(checker->trace);
    else if (coverage->ended != TRACE_END_FAULT)
        checker_note(checker, "there is no snapshot from its exit, so retain cycles and leaks were "
                              "not looked for");
    if (at_exit->snapshot)
        checker->watch_all_from = snapshot_time(at_exit->snapshot);
    return at_exit;
}

struct referred {
    struct table_key target;
    uint32_t references;
};

static void add_reference(struct table *referred, uint64_t target) {
    struct referred *record = table_find_or_insert(referred, target);
    record->references++;
}

static void list_survivors(struct at_exit *at_exit) {
    struct checker *checker = at_exit->checker;
    struct table referred;
    table_init(&referred, sizeof(struct referred));
    struct snapshot *snapshot = snapshot_open(checker->trace);
    for (const struct snapshot_holder *holder; (holder = snapshot_next(snapshot));) {
        if (holder->address && holder->flags & TRACE_HOLDER_IN_GLOBAL)
            add_reference(&referred, holder->address);
        for (size_t i = 0; i < holder->reference_count; i++) {
            const struct snapshot_reference *reference = &holder->references[i];
            if (reference->target &&
                reference_strength(checker->model, holder, reference) != STRENGTH_WEAK)
                add_reference(&referred, reference->target);
        }
    }
    snapshot_close(snapshot);

    const struct object *object;
    for (uint32_t position = 0; (object = model_each_object(checker->model, &position));) {
        const struct referred *held = table_find(&referred, object->key.address);
        uint64_t explained = (uint64_t)object->owed + (held ? held->references : 0);
        if (object->count > explained && model_knows_whole_life(checker->model, object))
            ARRAY_PUSH(&at_exit->survivors, object->id);
    }
    table_release(&referred);
}

static void look(struct checker *checker, void *state) {
    (void)checker;
    struct at_exit *at_exit = state;
    if (!at_exit->snapshot || at_exit->has_looked)
        return;
    at_exit->has_looked = true;
    if (checker_wants(at_exit->checker, FINDING_RETAIN_CYCLE))
        graph_load(&at_exit->graph, at_exit->checker->model, at_exit->snapshot);
    if (checker_wants(at_exit->checker, FINDING_LEAK))
        list_survivors(at_exit);
}

// The latest that the program's own code took, and that no variable or pool is known to hold.
static const struct claim *leaked_claim(const struct biography *biography) {
    const struct ledger *ledger = &biography->ledger;
    if (biography->object.stage != STAGE_ALIVE || !biography->is_whole)
        return NULL;
    for (size_t i = ledger->claims.count; i > 0; i--) {
        const struct claim *claim = &ledger->claims.items[i - 1];
        const struct deed *deed = &claim->deed;
        // A library may make things for itself, deep inside an initializer.
        if (deed->origin->library_depth > 2 || deed->origin->is_in_pool_class)
            continue;
        if (deed->kind != TRACE_AUTORELEASE && deed->origin->site && !deed->variable.address &&
            !deed->host.address && claim_is_programs(ledger->trace, ledger->class_id, claim))
            return claim;
    }
    return NULL;
}

static void explain_leak(struct checker *checker, const struct biography *biography) {
    const struct claim *claim = leaked_claim(biography);
    if (!claim)
        return;
    struct arena words = {0};
    struct arena *lasting = checker->speaker.arena;
    checker->speaker.arena = &words;
    struct incident incident = {
        .kind = FINDING_LEAK, .occurrences = 1, .object = object_ref(&biography->object)};
    struct draft draft = draft_begin(checker, &incident);
    draft_blame(&draft, &claim->deed);
    // A function that returns its object owned has done its part.
    for (const struct activation *at = claim->deed.origin->activation;
         at->caller && (at->naming.family || !activation_within(claim->holder, at));
         at = at->caller)
        draft_suspect(&draft, at->call);
    draft_tell(&draft, &claim->deed,
               claim->deed.kind == TRACE_ALLOC ? "made here, and never released"
                                               : "retained here, and never released");
    draft_tell(&draft, &biography->birth, "made here");
    draft.finding.message = say(&checker->speaker,
                                "this %s is alive at exit, with a reference that "
                                "nothing released",
                                draft.subject);
    draft.finding.hint = "release it when it is no longer needed; suppress this if it is meant to "
                         "last as long as the program";
    draft_commit(&draft);
    checker->speaker.arena = lasting;
    arena_release(&words);
}

static void explain_leaks(struct at_exit *at_exit) {
    for (size_t first = 0; first < at_exit->survivors.count; first += BIOGRAPHY_BATCH) {
        size_t count = at_exit->survivors.count - first;
        count = count < BIOGRAPHY_BATCH ? count : BIOGRAPHY_BATCH;
        struct biography *biographies = xcalloc(count, sizeof *biographies);
        for (size_t i = 0; i < count; i++)
            biographies[i] =
                (struct biography){.id = at_exit->survivors.items[first + i], .until = UINT64_MAX};
        biographies_read(at_exit->checker->origins, biographies, count);
        for (size_t i = 0; i < count; i++) {
            explain_leak(at_exit->checker, &biographies[i]);
            biography_release(&biographies[i]);
        }
        free(biographies);
    }
}

static void notice_step(struct checker *checker, void *state, const struct step *step) {
    if (step->entry->event.time > checker->watch_all_from)
        look(checker, state);
}

static void close_at_exit(struct checker *checker, void *state) {
    struct at_exit *at_exit = state;
    cycles_explain(checker, &at_exit->graph);
    explain_leaks(at_exit);
    snapshot_close(at_exit->snapshot);
    graph_release(&at_exit->graph);
    free(at_exit->survivors.items);
    free(at_exit);
}

const struct detector survivor_detector = {false, open_at_exit, notice_step, look, close_at_exit};
