// The checks of autorelease pools. pool-growth has its detector here: just before a large pool is
// drained, its objects are counted by the line that made them, and that line is blamed. faults.c
// notices bad-pool-pop and no-pool, which blame the pop and the autorelease.
#include "viewer/analysis/checks/detector.h"
#include "viewer/analysis/checks/explain.h"
#include "viewer/analysis/checks/step_filters.h"
#include "viewer/support/text.h"

enum {
    // An object made more than this many library methods below the site is the library's own
    // business, and not the result of a factory that the program called.
    FACTORY_DEPTH = 4,
    // A table picks a bucket without a key's low bits, which aligned addresses lack. Stack ids are
    // consecutive, and so are shifted past those bits.
    STACK_KEY_SHIFT = 4,
};

// The objects of one pool that one line of the program made.
struct site_count {
    struct table_key hash;
    uint32_t count;
    uint64_t objects_in_most; // of its birth stack with the most, which gives the example
    const struct object *example;
};

// The objects of one pool that have one birth stack.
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
            table_find_or_insert(stacks, (uint64_t)object->birth_stack << STACK_KEY_SHIFT);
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
        const struct stack_info *stack_info =
            stack_info_of(checker->analyzer, stack->example->birth_stack);
        if (!stack_info->site || stack_info->library_depth > FACTORY_DEPTH)
            continue;
        const struct location *at = stack_info->site;
        uint64_t hash =
            table_mix(table_mix(0, (uintptr_t)at->function), at->line ? at->line : at->address);
        struct site_count *site = table_find_or_insert(sites, hash);
        // An instance method of a library may also make objects that it keeps, such as a
        // container's parts. A pool inside the loop would not free those.
        uint32_t count = !stack_info->callee || stack_info->callee_is_factory ? stack->count
                                                                              : stack->temporaries;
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
        .birth = operation_of_stack(checker->analyzer, TRACE_ALLOC, object->birth_stack,
                                    object->birth_thread),
        .detail = site->count,
    };
    incident.birth.event = object->born;
    if (pool->id) {
        incident.earlier =
            operation_of_stack(checker->analyzer, TRACE_POOL_PUSH, pool->push_stack, thread);
        incident.earlier.event = pool->id;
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
        // A pool with no id was not pushed in the trace, so its entries may be those of several.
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

const struct detector pool_growth_detector = {
    .agrees_with_filters = true,
    .notice = notice_pop,
    .finish = weigh_open_pools,
};

void explain_pool_growth(struct finding_builder *builder, const struct incident *incident,
                         const struct biography *biography) {
    const struct formatter *formatter = &builder->checker->formatter;
    finding_blame(builder, &incident->birth);
    // The site may be in a factory, and the loop in any caller up to the one that pushed the pool.
    const struct activation *at = incident->birth.stack_info->activation;
    const struct activation *pusher = incident->earlier.stack_info->activation;
    for (; at->caller && at != pusher && at->caller != pusher; at = at->caller)
        finding_add_suspect(builder, at->call);
    finding_add_step(builder, &incident->earlier, "the pool was pushed here");
    finding_add_step(builder, &incident->birth, "the first of them was made here");
    finding_add_step(builder, &biography->autorelease, "and autoreleased here");
    builder->finding.message =
        say(formatter, "one pool holds %s objects made here, such as this %s",
            format_count(incident->detail).text, builder->subject);
    builder->finding.hint = "put an autorelease pool inside the loop that makes them";
}

void explain_bad_pool_pop(struct finding_builder *builder, const struct incident *incident,
                          const struct biography *biography) {
    (void)biography;
    finding_blame(builder, &incident->symptom);
    finding_add_step(builder, &incident->symptom, "popped here");
    builder->finding.message = "the pool that is popped here is not on this thread's stack";
    builder->finding.hint = "pop each pool once, on the thread that pushed it, and before any pool "
                            "that encloses it";
}

static bool is_library_object(const struct checker *checker, const struct incident *incident) {
    return incident->kind == FINDING_NO_POOL && incident->occurrences &&
           incident->symptom.stack_info->inner_method &&
           !checker_is_programs_class(checker, incident->object.class_id);
}

void no_pool_merge(struct checker *checker) {
    struct incident *incidents = checker->incidents.items;
    for (size_t i = 0; i < checker->incidents.count; i++) {
        if (incidents[i].kind == FINDING_NO_POOL && !incidents[i].symptom.stack_info->site)
            incidents[i].occurrences = 0;
        for (size_t j = 0; j < i && is_library_object(checker, &incidents[i]); j++) {
            const struct stack_info *ours = incidents[i].symptom.stack_info;
            const struct stack_info *theirs = incidents[j].symptom.stack_info;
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

void explain_no_pool(struct finding_builder *builder, const struct incident *incident,
                     const struct biography *biography) {
    (void)biography;
    const struct formatter *formatter = &builder->checker->formatter;
    const struct activation *outermost = incident->symptom.stack_info->activation;
    while (outermost->depth > MAIN_DEPTH)
        outermost = outermost->caller;
    finding_blame(builder, &incident->symptom);
    finding_add_suspect(builder, site_in_activation(incident->symptom.stack_info, outermost));
    tell_birth(builder, incident);
    finding_add_step(builder, &incident->symptom, "autoreleased here");
    builder->finding.message =
        say(formatter, "this %s is autoreleased with no pool in place", builder->subject);
    builder->finding.hint =
        say(formatter, "put an autorelease pool around the work in %s", outermost->function);
}
