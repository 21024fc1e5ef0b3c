// Notices and explains the misuse of autorelease pools.
#include "viewer/analysis/checks/detector.h"
#include "viewer/analysis/checks/explain.h"
#include "viewer/support/text.h"

enum {
    // A library's factory is a few methods deep. Deeper objects are the library's own business.
    FACTORY_DEPTH = 4,
};

struct site_count {
    struct table_key hash;
    uint32_t count;
    uint64_t objects_in_most; // of one birth stack
    const struct object *example;
};

struct stack_count {
    struct table_key stack;
    uint32_t count;
    uint32_t temporaries; // of those, the ones that only pools hold
    const struct object *example;
};

// An object counts once, however often it was autoreleased.
static void count_by_stack(const struct model *model, const struct pool_entry *entries,
                           size_t count, struct table *stacks) {
    uint32_t last_slot = 0;
    for (size_t i = 0; i < count; i++)
        last_slot = entries[i].slot > last_slot ? entries[i].slot : last_slot;
    bool *is_counted = xcalloc((size_t)last_slot + 1, sizeof *is_counted);
    for (size_t i = 0; i < count; i++) {
        const struct object *object = model_pooled_object(model, entries[i]);
        if (!object || !object->birth_stack || is_counted[entries[i].slot])
            continue;
        is_counted[entries[i].slot] = true;
        struct stack_count *stack =
            table_find_or_insert(stacks, (uint64_t)object->birth_stack << 4);
        stack->temporaries += object->count == object->owed || object->count == 1;
        if (stack->count++ == 0)
            stack->example = object;
    }
    free(is_counted);
}

static void count_by_site(struct checker *checker, const struct table *stacks,
                          struct table *sites) {
    const struct stack_count *stack;
    for (uint32_t slot = 0; (stack = table_each(stacks, &slot));) {
        const struct origin *origin = origin_of(checker->origins, stack->example->birth_stack);
        if (!origin->site || origin->library_depth > FACTORY_DEPTH)
            continue;
        const struct location *at = origin->site;
        uint64_t hash =
            table_mix(table_mix(0, (uintptr_t)at->function), at->line ? at->line : at->address);
        struct site_count *site = table_find_or_insert(sites, hash);
        // What a library keeps in its result, such as the parts of a string, came from one call.
        uint32_t count =
            !origin->callee || origin->callee_is_factory ? stack->count : stack->temporaries;
        site->count += count;
        if (count > site->objects_in_most) {
            site->objects_in_most = count;
            site->example = stack->example;
        }
    }
}

static void log_growth(struct checker *checker, uint32_t thread, const struct pool *pool,
                       const struct site_count *site) {
    const struct object *object = site->example;
    struct incident incident = {
        .kind = FINDING_POOL_GROWTH,
        .object = object_ref(object),
        .birth =
            deed_of_stack(checker->origins, TRACE_ALLOC, object->birth_stack, object->birth_thread),
        .detail = site->count,
    };
    incident.birth.event = object->born;
    if (pool->id) {
        incident.cause = deed_of_stack(checker->origins, TRACE_POOL_PUSH, pool->push_stack, thread);
        incident.cause.event = pool->id;
    }
    incident_log(checker, &incident);
}

static void weigh_pool(struct checker *checker, uint32_t thread, const struct pool *pool,
                       const struct pool_entry *entries, size_t count) {
    struct table stacks;
    struct table sites;
    table_init(&stacks, sizeof(struct stack_count));
    table_init(&sites, sizeof(struct site_count));
    count_by_stack(checker->model, entries, count, &stacks);
    count_by_site(checker, &stacks, &sites);
    const struct site_count *site;
    for (uint32_t slot = 0; (site = table_each(&sites, &slot));) {
        if (site->count >= POOL_GROWTH_LIMIT)
            log_growth(checker, thread, pool, site);
    }
    table_release(&sites);
    table_release(&stacks);
}

// Weighs the pools that a pop is about to drain, or with no `popped_pool` all of the thread's.
static void weigh_pools(struct checker *checker, uint32_t thread, uint64_t popped_pool) {
    struct model_thread view = model_thread(checker->model, thread);
    if (view.entry_count < POOL_GROWTH_LIMIT)
        return;
    size_t end = view.entry_count;
    for (size_t depth = view.pool_count; depth && view.pools[depth - 1].id >= popped_pool;
         depth--) {
        const struct pool *pool = &view.pools[depth - 1];
        // The pools from before a gap are not told apart.
        if (pool->id && end - pool->first_entry >= POOL_GROWTH_LIMIT)
            weigh_pool(checker, thread, pool, view.entries + pool->first_entry,
                       end - pool->first_entry);
        end = pool->first_entry;
    }
}

static void notice_pop(struct checker *checker, void *state, const struct step *step) {
    (void)state;
    if (step->entry->event.kind == TRACE_POOL_POP)
        weigh_pools(checker, step->entry->thread, step->pool);
}

static void weigh_open_pools(struct checker *checker, void *state) {
    (void)state;
    for (uint64_t thread = 0; thread <= trace_counts(checker->trace)->threads; thread++)
        weigh_pools(checker, (uint32_t)thread, 0);
}

const struct detector pool_growth_detector = {.notice = notice_pop, .finish = weigh_open_pools};

void explain_pool_growth(struct draft *draft, const struct incident *incident,
                         const struct biography *biography) {
    const struct speaker *speaker = &draft->checker->speaker;
    draft_blame(draft, &incident->birth);
    // The loop is in a caller if the site is in a factory.
    const struct activation *at = incident->birth.origin->activation;
    const struct activation *pusher = incident->cause.origin->activation;
    for (; at->caller && at != pusher && at->caller != pusher; at = at->caller)
        draft_suspect(draft, at->call);
    draft_tell(draft, &incident->cause, "the pool was pushed here");
    draft_tell(draft, &incident->birth, "the first of them was made here");
    draft_tell(draft, &biography->autorelease, "and autoreleased here");
    draft->finding.message = say(speaker, "one pool holds %s objects made here, such as this %s",
                                 format_count(incident->detail).text, draft->subject);
    draft->finding.hint = "put an autorelease pool inside the loop that makes them";
}

void explain_bad_pool_pop(struct draft *draft, const struct incident *incident,
                          const struct biography *biography) {
    (void)biography;
    draft_blame(draft, &incident->sign);
    draft_tell(draft, &incident->sign, "popped here");
    draft->finding.message = "the pool that is popped here is not on this thread's stack";
    draft->finding.hint = "pop each pool once, on the thread that pushed it, and before any pool "
                          "that encloses it";
}

static bool is_library_object(const struct checker *checker, const struct incident *incident) {
    return incident->kind == FINDING_NO_POOL && incident->occurrences &&
           incident->sign.origin->agent && !checker_owns_class(checker, incident->object.class_id);
}

void no_pool_merge(struct checker *checker) {
    struct incident *incidents = checker->incidents.items;
    for (size_t i = 0; i < checker->incidents.count; i++) {
        if (incidents[i].kind == FINDING_NO_POOL && !incidents[i].sign.origin->site)
            incidents[i].occurrences = 0;
        for (size_t j = 0; j < i && is_library_object(checker, &incidents[i]); j++) {
            const struct origin *ours = incidents[i].sign.origin;
            const struct origin *theirs = incidents[j].sign.origin;
            if (!is_library_object(checker, &incidents[j]) ||
                ours->site->function != theirs->site->function)
                continue;
            // The shallowest is likeliest to be the object that the program asked for.
            bool is_better = ours->library_depth < theirs->library_depth;
            struct incident *merged = &incidents[is_better ? j : i];
            incidents[is_better ? i : j].occurrences += merged->occurrences;
            merged->occurrences = 0;
        }
    }
}

void explain_no_pool(struct draft *draft, const struct incident *incident,
                     const struct biography *biography) {
    (void)biography;
    const struct speaker *speaker = &draft->checker->speaker;
    const struct activation *outermost = incident->sign.origin->activation;
    while (outermost->depth > 1)
        outermost = outermost->caller;
    draft_blame(draft, &incident->sign);
    draft_suspect(draft, origin_site_in(incident->sign.origin, outermost));
    tell_birth(draft, incident);
    draft_tell(draft, &incident->sign, "autoreleased here");
    draft->finding.message =
        say(speaker, "this %s is autoreleased with no pool in place", draft->subject);
    draft->finding.hint =
        say(speaker, "put an autorelease pool around the work in %s", outermost->function);
}
