// Words the losses that are no cycles, one finding for each place that forgot a release.
#include "viewer/analysis/checks/survivors.h"

#include "viewer/symbols/code/sites.h"

// A site is put down to exceptions only if each of this many of its leaks was.
enum { TRIED_FOR_EXCEPTIONS = 4 };

// Leaks of one class, by one backtrace or one ivar.
struct group {
    uint32_t heads[TRIED_FOR_EXCEPTIONS]; // the first few
    uint64_t count;
    uint64_t objects;
    uint64_t bytes;
    struct claim retain; // of the first
    bool is_by_birth;    // its retains are not known, and its birth stands in
    struct deed thrown;
};

struct group_key {
    struct table_key hash;
    uint32_t group;
};

struct finder {
    struct survey *survey;
    const struct graph *graph;
    ARRAY(struct group) groups;
    struct table keys;
};

static const struct freed_holder *forgetful_holder(const struct graph *graph,
                                                   const struct node *node) {
    const struct evidence *evidence = node_evidence(graph, node);
    return evidence && evidence->forgot.object.id ? &evidence->forgot : NULL;
}

static const struct claim *unreleased_retain(const struct graph *graph, const struct node *node) {
    const struct evidence *evidence = node_evidence(graph, node);
    return evidence && evidence->retain.deed.kind ? &evidence->retain : NULL;
}

static uint64_t key_by_birth(const struct node *node) {
    return table_mix(table_mix(0, node->class_id), node->birth_stack);
}

static uint64_t key_by_evidence(const struct graph *graph, const struct node *node) {
    const struct freed_holder *holder = forgetful_holder(graph, node);
    uint64_t key =
        table_mix(table_mix(1, node->class_id), unreleased_retain(graph, node)->deed.stack);
    return holder ? table_mix(table_mix(key, holder->object.class_id), holder->offset) : key;
}

// An object whose events were not read joins the group of one that was born alike.
static void add_to_group(struct finder *finder, const struct loss *loss) {
    const struct graph *graph = finder->graph;
    const struct node *node = &graph->nodes.items[loss->head];
    const struct claim *retain = unreleased_retain(graph, node);
    uint64_t hash = retain ? key_by_evidence(graph, node) : key_by_birth(node);
    struct group_key *key = table_find(&finder->keys, hash);
    if (!key) {
        struct deed birth = birth_of_node(graph, node);
        ARRAY_PUSH(&finder->groups, (struct group){.retain = retain ? *retain : claim_of(&birth),
                                                   .is_by_birth = !retain});
        key = table_insert(&finder->keys, hash);
        key->group = (uint32_t)finder->groups.count - 1;
    }
    uint32_t index = key->group;
    struct group *group = &finder->groups.items[index];
    if (group->count < TRIED_FOR_EXCEPTIONS)
        group->heads[group->count] = loss->head;
    group->count++;
    group->objects += loss->objects;
    group->bytes += loss->bytes;
    if (retain && !table_find(&finder->keys, key_by_birth(node))) {
        key = table_insert(&finder->keys, key_by_birth(node));
        key->group = index;
    }
}

static bool is_news(const struct finder *finder, const struct loss *loss) {
    const struct node *node = &finder->graph->nodes.items[loss->head];
    const struct evidence *evidence = node_evidence(finder->graph, node);
    // An autorelease that no pool took is a no-pool finding.
    if (evidence && evidence->retain.deed.kind == TRACE_AUTORELEASE)
        return false;
    return !loss->is_cycle && node->birth_stack && !survey_has_reported(finder->survey, node) &&
           !incident_has_error(finder->survey->checker,
                               (struct object_ref){node->id, node->address, 0});
}

static void group_losses(struct finder *finder) {
    const struct graph *graph = finder->graph;
    for (int with_evidence = 1; with_evidence >= 0; with_evidence--) {
        for (const struct loss *loss = graph->losses.items;
             loss < graph->losses.items + graph->losses.count; loss++) {
            if (is_news(finder, loss) &&
                (unreleased_retain(graph, &graph->nodes.items[loss->head]) != NULL) ==
                    with_evidence)
                add_to_group(finder, loss);
        }
    }
}

static const struct trace_ivar *forgotten_ivar(const struct graph *graph,
                                               const struct group *group) {
    const struct freed_holder *holder =
        forgetful_holder(graph, &graph->nodes.items[group->heads[0]]);
    return holder ? trace_ivar_at(graph->trace, holder->object.class_id, holder->offset) : NULL;
}

static bool is_users(const struct finder *finder, const struct group *group) {
    const struct graph *graph = finder->graph;
    const struct node *node = &graph->nodes.items[group->heads[0]];
    const struct origin *origin = group->retain.deed.origin;
    const struct trace_ivar *ivar = forgotten_ivar(graph, group);
    if (ivar)
        return checker_owns_class(finder->survey->checker, ivar->class_id);
    if (!origin->site)
        return false;
    // A setter that the compiler made for the program is the program's too.
    if (claim_is_programs(graph->trace, node->class_id, &group->retain) ||
        (origin->callee && origin->callee->origin == CODE_SYNTHESIZED) ||
        (origin->sets_property && !origin->agent) ||
        checker_owns_class(finder->survey->checker, origin->agent_class))
        return true;
    // With no retains to go by, what a factory gave the program is taken to be the program's.
    return group->is_by_birth &&
           (graph_is_programs(graph, node) ||
            (origin->callee_is_factory &&
             classes_akin(graph->trace, origin->callee_class, node->class_id)));
}

static size_t tried_count(const struct finder *finder, const struct group *group) {
    if (group->is_by_birth || forgotten_ivar(finder->graph, group) || !is_users(finder, group))
        return 0;
    size_t count = 0;
    while (count < group->count && count < TRIED_FOR_EXCEPTIONS &&
           unreleased_retain(finder->graph, &finder->graph->nodes.items[group->heads[count]]))
        count++;
    return count;
}

static void find_exceptions(struct finder *finder) {
    const struct graph *graph = finder->graph;
    struct group *end = finder->groups.items + finder->groups.count;
    ARRAY(struct unwinding) unwindings = {0};
    for (const struct group *group = finder->groups.items; group < end; group++) {
        for (size_t i = 0; i < tried_count(finder, group); i++) {
            const struct node *node = &graph->nodes.items[group->heads[i]];
            const struct claim *retain = unreleased_retain(graph, node);
            ARRAY_PUSH(&unwindings, (struct unwinding){.retain = *retain,
                                                       .function = claim_receiver(
                                                           graph->trace, node->class_id, retain)});
        }
    }
    find_unwindings(graph->origins, unwindings.items, unwindings.count);
    size_t next = 0;
    for (struct group *group = finder->groups.items; group < end; group++) {
        size_t count = tried_count(finder, group);
        size_t unwound = 0;
        for (size_t i = 0; i < count; i++)
            unwound += unwindings.items[next + i].thrown.kind != 0;
        if (count && unwound == count)
            group->thrown = unwindings.items[next].thrown;
        next += count;
    }
    free(unwindings.items);
}

static void blame_dealloc(struct draft *draft, const struct freed_holder *holder,
                          const struct trace_ivar *ivar) {
    const struct speaker *speaker = &draft->checker->speaker;
    const struct trace_class *class = trace_class(draft->checker->trace, ivar->class_id);
    const char *name = say(speaker, "%s.%s", class->name, ivar->name);
    draft->finding.cause = CAUSE_NOT_RELEASED_IN_DEALLOC;
    draft->finding.holder = name;
    draft_tell(draft, &holder->freeing,
               say(speaker, "the %s that had it in %s was freed here",
                   say_class(speaker, holder->object.class_id), ivar->name));
    if (class->dealloc_frame) {
        draft_move_blame(draft, symbols_function_head(speaker->symbols, class->dealloc_frame));
        draft->finding.message =
            say(speaker, "-[%s dealloc] does not release %s, so this %s is never freed",
                class->name, name, draft->subject);
        draft->finding.hint = say(speaker, "release %s in -dealloc", ivar->name);
        return;
    }
    draft_move_blame(draft, &sites_of_class(speaker->symbols, ivar->class_id)->location);
    draft->finding.message =
        say(speaker, "%s has no -dealloc to release %s, so this %s is never freed", class->name,
            name, draft->subject);
    draft->finding.hint =
        say(speaker, "give %s a -dealloc, and release %s in it", class->name, ivar->name);
}

static void blame_exception(struct draft *draft, const struct group *group,
                            const struct activation *function) {
    const struct speaker *speaker = &draft->checker->speaker;
    draft->finding.cause = CAUSE_EXCEPTION;
    draft_tell(draft, &group->thrown, "the exception was thrown here");
    draft->finding.message = say(speaker, "an exception leaves %s before it has released this %s",
                                 function->function, draft->subject);
    draft->finding.hint = "compile ARC code with -fobjc-arc-exceptions; without ARC, release it in "
                          "@finally, or autorelease it at once";
}

// No naming rule binds a C function, so it may have handed the reference to its caller. But main
// calls everything, and to name it tells the reader nothing.
static bool may_have_returned_it(const struct activation *function, const struct origin *origin) {
    bool is_called_by_main = origin->begins_in_main && function->depth == 2;
    return function->naming.family == FAMILY_NONE && !function->naming.class_name &&
           !is_called_by_main;
}

// A function that returns its object owned has done its part, and its caller has not.
static void blame_retain(struct draft *draft, const struct group *group,
                         const struct activation *receiver) {
    const struct speaker *speaker = &draft->checker->speaker;
    const struct deed *retain = &group->retain.deed;
    const struct location *call = origin_site_in(retain->origin, receiver);
    if (call && receiver->depth <= retain->origin->activation->depth)
        draft_move_blame(draft, call);
    if (!group->thrown.kind && may_have_returned_it(receiver, retain->origin))
        draft_suspect(draft, receiver->call);
    draft->finding.message =
        group->is_by_birth
            ? say(speaker,
                  "this %s is never freed, and nothing holds it; its retains are not in the trace",
                  draft->subject)
            : say(speaker,
                  "this %s is never freed: nothing holds it, and the reference that is taken here "
                  "is never released",
                  draft->subject);
    draft->finding.hint = "release or autorelease it when it is no longer needed; if an ivar had "
                          "it, release that before it is overwritten";
}

// The first of the program's own objects that the head keeps alive, if the head is not one itself.
static const struct node *own_object_under(const struct graph *graph, uint32_t head) {
    enum { MOST_LOOKED_AT = 64 };
    uint32_t queue[MOST_LOOKED_AT] = {head};
    size_t count = 1;
    for (size_t next = 0; next < count; next++) {
        const struct node *node = &graph->nodes.items[queue[next]];
        if (graph_is_programs(graph, node) && !node->block_frame)
            return next ? node : NULL;
        FOR_EACH_EDGE_FROM(edge, graph, queue[next]) {
            const struct node *held = &graph->nodes.items[edge->to];
            if (count < MOST_LOOKED_AT && held->has_path &&
                held->via == (uint32_t)(edge - graph->edges.items))
                queue[count++] = edge->to;
        }
    }
    return NULL;
}

static void explain_group(struct finder *finder, const struct group *group) {
    const struct graph *graph = finder->graph;
    const struct speaker *speaker = &finder->survey->checker->speaker;
    const struct node *node = &graph->nodes.items[group->heads[0]];
    const struct trace_ivar *ivar = forgotten_ivar(graph, group);
    const struct activation *receiver =
        claim_receiver(graph->trace, node->class_id, &group->retain);
    const struct node *own = own_object_under(graph, group->heads[0]);
    struct draft draft = draft_about_node(finder->survey, FINDING_LEAK, node, group->count);
    draft.is_librarys = !is_users(finder, group);
    // What a library makes once for itself is meant to last too, and is not worth a line in every
    // report.
    bool is_meant_to_last = draft.is_librarys
                                ? !own && !graph_is_programs(graph, node)
                                : !ivar && !group->thrown.kind && is_made_at_start(&group->retain);
    if (group->count == 1 && is_meant_to_last && !finder->survey->checker->request->names_leak)
        return;
    // There is no line to show for it. The compiler drops a static that is only ever written.
    if (group->count == 1 && group->retain.deed.origin->is_in_initialize)
        return;

    const struct deed *retain = &group->retain.deed;
    struct deed birth = birth_of_node(graph, node);
    draft_blame(&draft, retain);
    if (!group->is_by_birth)
        draft_tell(&draft, retain,
                   retain->kind == TRACE_ALLOC ? "made here, and never released"
                                               : say(speaker, "retained here%s, and never released",
                                                     say_for_whom(speaker, retain)));
    draft_tell(&draft, &birth, "made here");
    if (ivar) {
        blame_dealloc(&draft, forgetful_holder(graph, node), ivar);
    } else if (draft.is_librarys) {
        draft.blame = origin_library_actor(speaker->symbols, retain->stack);
        draft.finding.message =
            say(speaker, "this %s is never freed, by a library's own doing", draft.subject);
    } else {
        blame_retain(&draft, group, receiver);
    }
    if (group->thrown.kind)
        blame_exception(&draft, group, receiver);
    // An earlier release, which paired by other rules, may have been left with that retain.
    const struct evidence *evidence = node_evidence(graph, node);
    if (evidence && evidence->rival)
        draft_alias_site(&draft, evidence->rival);
    if (own)
        draft.finding.message = say(speaker, "%s; it keeps your %s alive", draft.finding.message,
                                    say_node(speaker, own));
    draft.finding.objects_kept = group->objects;
    draft.finding.bytes_kept = group->bytes;
    draft_commit(&draft);
}

// The largest come first, so that of several groups at one line it is the largest that is told.
static int compare_groups(const void *left, const void *right) {
    const struct group *a = left;
    const struct group *b = right;
    if (a->thrown.kind != b->thrown.kind)
        return a->thrown.kind ? 1 : -1;
    return a->bytes != b->bytes ? (a->bytes < b->bytes ? 1 : -1)
                                : (a->heads[0] > b->heads[0]) - (a->heads[0] < b->heads[0]);
}

void find_leaks(struct survey *survey) {
    struct finder finder = {.survey = survey, .graph = survey->graph};
    table_init(&finder.keys, sizeof(struct group_key));
    group_losses(&finder);
    if (survey->has_throws)
        find_exceptions(&finder);
    if (finder.groups.count)
        qsort(finder.groups.items, finder.groups.count, sizeof *finder.groups.items,
              compare_groups);
    for (size_t i = 0; i < finder.groups.count; i++)
        explain_group(&finder, &finder.groups.items[i]);
    free(finder.groups.items);
    table_release(&finder.keys);
}
