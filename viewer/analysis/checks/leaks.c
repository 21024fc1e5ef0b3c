// The leak check. Of the objects that no root leads to, the graph gives the *heads*: those that are
// leaked themselves, and not just kept by another that is. cycles.c takes the heads of cycles. The
// rest are grouped by their unreleased retain, and each group is one finding. It blames the first
// of these that applies:
//   1. The -dealloc of a freed object that had it in an ivar, and did not release it.
//   2. The library's method, if a library leaked it by itself.
//   3. The line at which the program got the reference that it never released.
// A single object is taken for a singleton if no -dealloc or exception explains the leak, and the
// reference was taken by main (not by a function that main calls) or by any code under a +load or
// a +initialize. It is reported only with `names_leak`; see finding.h.
#include "viewer/analysis/checks/survivors.h"

#include "viewer/support/text.h"
#include "viewer/symbols/code/sites.h"

// A group is put down to exceptions only if each of its first few leaks was unwound by one.
enum { TRIED_FOR_EXCEPTIONS = 4 };

// key_by_evidence() and node_birth_key() both hash a class and a stack, into one table. The seed
// keeps them apart when the unreleased retain is the allocation, and so the stacks are equal.
enum { EVIDENCE_KEY_SEED = 1 };

// Leaks of one class that have one retain's stack, and one forgotten ivar if any.
struct group {
    uint32_t heads[TRIED_FOR_EXCEPTIONS]; // the first few
    uint64_t count;
    uint64_t objects;
    uint64_t bytes;
    struct counted_ref retain; // of the first
    bool is_by_birth;          // its retains are not known, and its birth stands in
    bool lacks_events;         // of the first
    struct operation thrown;   // the exception that skipped the release, or all zeros
};

struct group_key {
    struct table_key hash;
    uint32_t group;
};

struct finder {
    struct snapshot_check *check;
    const struct graph *graph;
    ARRAY(struct group) groups;
    struct table keys;
    struct table unpooled; // the node_birth_key() of each leak that is a no-pool finding
};

static const struct freed_holder *forgetful_holder(const struct graph *graph,
                                                   const struct node *node) {
    const struct evidence *evidence = node_evidence(graph, node);
    return evidence && evidence->freed_holder.object.id ? &evidence->freed_holder : NULL;
}

static const struct counted_ref *unreleased_retain(const struct graph *graph,
                                                   const struct node *node) {
    const struct evidence *evidence = node_evidence(graph, node);
    return evidence && evidence->retain.operation.kind ? &evidence->retain : NULL;
}

static uint64_t key_by_evidence(const struct graph *graph, const struct node *node) {
    const struct freed_holder *holder = forgetful_holder(graph, node);
    uint64_t key = table_mix(table_mix(EVIDENCE_KEY_SEED, node->class_id),
                             unreleased_retain(graph, node)->operation.stack);
    return holder ? table_mix(table_mix(key, holder->object.class_id), holder->offset) : key;
}

// An object whose events were not read, as when only a sample was, joins the group of one that has
// the same class and birth stack.
static void add_to_group(struct finder *finder, const struct lost_group *lost) {
    const struct graph *graph = finder->graph;
    const struct node *node = &graph->nodes.items[lost->head];
    const struct counted_ref *retain = unreleased_retain(graph, node);
    uint64_t hash = retain ? key_by_evidence(graph, node) : node_birth_key(node);
    struct group_key *key = table_find(&finder->keys, hash);
    if (!key) {
        struct operation birth = birth_of_node(graph, node);
        ARRAY_PUSH(&finder->groups, (struct group){.retain = retain ? *retain : ref_of(&birth),
                                                   .is_by_birth = !retain,
                                                   .lacks_events = !node->is_whole});
        key = table_insert(&finder->keys, hash);
        key->group = (uint32_t)finder->groups.count - 1;
    }
    uint32_t index = key->group;
    struct group *group = &finder->groups.items[index];
    if (group->count < TRIED_FOR_EXCEPTIONS)
        group->heads[group->count] = lost->head;
    group->count++;
    group->objects += lost->objects;
    group->bytes += lost->bytes;
    if (retain && !table_find(&finder->keys, node_birth_key(node))) {
        key = table_insert(&finder->keys, node_birth_key(node));
        key->group = index;
    }
}

// An autorelease that no pool took is a no-pool finding.
static bool is_unpooled(const struct graph *graph, const struct node *node) {
    const struct counted_ref *retain = unreleased_retain(graph, node);
    return retain && retain->operation.kind == TRACE_AUTORELEASE;
}

// Whether it is a leak that no other finding covers.
static bool is_unreported_leak(const struct finder *finder, const struct lost_group *lost) {
    const struct node *node = &finder->graph->nodes.items[lost->head];
    bool is_like_unpooled = !unreleased_retain(finder->graph, node) &&
                            table_find(&finder->unpooled, node_birth_key(node));
    if (is_unpooled(finder->graph, node) || is_like_unpooled)
        return false;
    return !lost->is_cycle && node->birth_stack && !is_reported_as_not_freed(finder->check, node) &&
           !incident_has_error(finder->check->checker,
                               (struct object_ref){node->id, node->address, 0});
}

// Those with a known retain go first, so that the rest can join their groups.
static void group_leaks(struct finder *finder) {
    const struct graph *graph = finder->graph;
    for (int with_evidence = 1; with_evidence >= 0; with_evidence--) {
        for (const struct lost_group *lost = graph->lost_groups.items;
             lost < graph->lost_groups.items + graph->lost_groups.count; lost++) {
            const struct node *node = &graph->nodes.items[lost->head];
            if (is_unpooled(graph, node))
                table_find_or_insert(&finder->unpooled, node_birth_key(node));
            if (is_unreported_leak(finder, lost) &&
                (unreleased_retain(graph, node) != NULL) == with_evidence)
                add_to_group(finder, lost);
        }
    }
}

static const struct trace_ivar *forgotten_ivar(const struct graph *graph,
                                               const struct group *group) {
    const struct freed_holder *holder =
        forgetful_holder(graph, &graph->nodes.items[group->heads[0]]);
    return holder ? trace_ivar_at(graph->trace, holder->object.class_id, holder->offset) : NULL;
}

// Whether the leak is the program's to mend, and not a library's own.
static bool is_programs_bug(const struct finder *finder, const struct group *group) {
    const struct graph *graph = finder->graph;
    const struct node *node = &graph->nodes.items[group->heads[0]];
    const struct stack_info *stack_info = group->retain.operation.stack_info;
    const struct trace_ivar *ivar = forgotten_ivar(graph, group);
    if (ivar)
        return checker_is_programs_class(finder->check->checker, ivar->class_id);
    if (!stack_info->site)
        return false;
    // A setter that the compiler made for the program is the program's too.
    if (ref_is_programs(graph->trace, node->class_id, &group->retain) ||
        (stack_info->callee && stack_info->callee->code_kind == CODE_SYNTHESIZED) ||
        (stack_info->sets_property && !stack_info->inner_method) ||
        checker_is_programs_class(finder->check->checker, stack_info->inner_class))
        return true;
    // With no retains to go by, what a factory gave the program is taken to be the program's.
    return group->is_by_birth &&
           (graph_is_programs(graph, node) ||
            (stack_info->callee_is_factory &&
             classes_akin(graph->trace, stack_info->callee_class, node->class_id)));
}

// How many of the group's heads are tested for exceptions.
static size_t tried_count(const struct finder *finder, const struct group *group) {
    if (group->is_by_birth || forgotten_ivar(finder->graph, group) ||
        !is_programs_bug(finder, group))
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
            const struct counted_ref *retain = unreleased_retain(graph, node);
            ARRAY_PUSH(&unwindings, (struct unwinding){.retain = *retain,
                                                       .function = ref_receiver(
                                                           graph->trace, node->class_id, retain)});
        }
    }
    find_unwindings(graph->analyzer, unwindings.items, unwindings.count);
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

static void blame_dealloc(struct finding_builder *builder, const struct freed_holder *holder,
                          const struct trace_ivar *ivar) {
    const struct formatter *formatter = &builder->checker->formatter;
    const struct trace_class *class = trace_class(builder->checker->trace, ivar->class_id);
    const char *name = say(formatter, "%s.%s", class->name, ivar->name);
    builder->finding.cause = CAUSE_NOT_RELEASED_IN_DEALLOC;
    builder->finding.holder = name;
    finding_add_step(builder, &holder->freeing,
                     say(formatter, "the %s that had it in %s was freed here",
                         say_class(formatter, holder->object.class_id), ivar->name));
    if (class->dealloc_frame) {
        finding_move_blame(builder,
                           symbols_function_head(formatter->symbols, class->dealloc_frame));
        builder->finding.message =
            say(formatter, "-[%s dealloc] does not release %s, so this %s is never freed",
                class->name, name, builder->subject);
        builder->finding.hint = say(formatter, "release %s in -dealloc", ivar->name);
        return;
    }
    finding_move_blame(builder, &sites_of_class(formatter->symbols, ivar->class_id)->location);
    builder->finding.message =
        say(formatter, "%s has no -dealloc to release %s, so this %s is never freed", class->name,
            name, builder->subject);
    builder->finding.hint =
        say(formatter, "give %s a -dealloc, and release %s in it", class->name, ivar->name);
}

static void blame_exception(struct finding_builder *builder, const struct group *group,
                            const struct activation *function) {
    const struct formatter *formatter = &builder->checker->formatter;
    builder->finding.cause = CAUSE_EXCEPTION;
    finding_add_step(builder, &group->thrown, "the exception was thrown here");
    builder->finding.message =
        say(formatter, "an exception leaves %s before it has released this %s", function->function,
            builder->subject);
    builder->finding.hint =
        "compile ARC code with -fobjc-arc-exceptions; without ARC, release it in "
        "@finally, or autorelease it at once";
}

// No naming rule binds a C function, so it may have returned the reference for its caller to
// release. That caller is then a suspect, unless it is main, which would tell the user nothing.
static bool may_have_returned_it(const struct activation *function,
                                 const struct stack_info *stack_info) {
    bool is_called_by_main = stack_info->begins_in_main && function->depth == MAIN_DEPTH + 1;
    return function->naming.family == FAMILY_NONE && !function->naming.class_name &&
           !is_called_by_main;
}

// A function that returns its object owned has done its part, so the blame moves out to the call in
// `receiver`, which was left with the reference.
static void blame_retain(struct finding_builder *builder, const struct group *group,
                         const struct activation *receiver) {
    const struct formatter *formatter = &builder->checker->formatter;
    const struct operation *retain = &group->retain.operation;
    const struct location *call = site_in_activation(retain->stack_info, receiver);
    if (call && receiver->depth <= retain->stack_info->activation->depth)
        finding_move_blame(builder, call);
    // An earlier version of arctrace went by a name such as make_report() alone, and blamed the
    // call.
    for (const struct activation *at = receiver;
         at->naming.family != FAMILY_NONE && at->naming.family != FAMILY_INIT && at->call;
         at = at->caller)
        finding_add_alias(builder, at->call);
    if (!group->thrown.kind && may_have_returned_it(receiver, retain->stack_info))
        finding_add_suspect(builder, receiver->call);
    builder->finding.message =
        group->is_by_birth
            ? say(formatter, "this %s is never freed, and nothing holds it%s", builder->subject,
                  group->lacks_events ? "; its retains are not in the trace" : "")
            : say(formatter,
                  "this %s is never freed: nothing holds it, and the reference that is taken here "
                  "is never released",
                  builder->subject);
    builder->finding.hint = "release or autorelease it when it is no longer needed; if an ivar had "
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
            if (count < MOST_LOOKED_AT && graph_path_edge(graph, edge->to) == edge)
                queue[count++] = edge->to;
        }
    }
    return NULL;
}

static void explain_group(struct finder *finder, const struct group *group) {
    const struct graph *graph = finder->graph;
    const struct formatter *formatter = &finder->check->checker->formatter;
    const struct node *node = &graph->nodes.items[group->heads[0]];
    const struct trace_ivar *ivar = forgotten_ivar(graph, group);
    const struct activation *receiver = ref_receiver(graph->trace, node->class_id, &group->retain);
    const struct node *own = own_object_under(graph, group->heads[0]);
    struct finding_builder builder =
        finding_begin_for_node(finder->check, FINDING_LEAK, node, group->count);
    builder.is_librarys = !is_programs_bug(finder, group);
    // A single object may be a singleton. That goes for a library's own too, unless it keeps one of
    // the program's alive.
    bool is_meant_to_last =
        builder.is_librarys ? !own && !graph_is_programs(graph, node)
                            : !ivar && !group->thrown.kind && ref_is_made_at_start(&group->retain);
    if (group->count == 1 && is_meant_to_last && !finder->check->checker->request->names_leak)
        return;
    // A +initialize that ends in a tail call leaves no line to show, even with `names_leak`. It
    // made a singleton, whose static the compiler may have dropped because nothing reads it.
    if (group->count == 1 && group->retain.operation.stack_info->is_in_initialize)
        return;

    const struct operation *retain = &group->retain.operation;
    struct operation birth = birth_of_node(graph, node);
    finding_blame(&builder, retain);
    if (!group->is_by_birth)
        finding_add_step(&builder, retain,
                         retain->kind == TRACE_ALLOC
                             ? "made here, and never released"
                             : say(formatter, "retained here%s, and never released",
                                   say_for_whom(formatter, retain)));
    finding_add_step(&builder, &birth, "made here");
    if (ivar) {
        blame_dealloc(&builder, forgetful_holder(graph, node), ivar);
    } else if (builder.is_librarys) {
        builder.blame = responsible_library_method(formatter->symbols, retain->stack);
        builder.finding.message =
            say(formatter, "this %s is never freed, by a library's own doing", builder.subject);
    } else {
        blame_retain(&builder, group, receiver);
    }
    if (group->thrown.kind)
        blame_exception(&builder, group, receiver);
    // An earlier version of arctrace paired by other rules, and may have blamed that retain.
    const struct evidence *evidence = node_evidence(graph, node);
    if (evidence && evidence->uncertain_retain)
        finding_add_site_aliases(&builder, evidence->uncertain_retain);
    if (own)
        builder.finding.message = say(formatter, "%s; it keeps your %s alive",
                                      builder.finding.message, say_node(formatter, own));
    builder.finding.objects_kept = group->objects;
    builder.finding.bytes_kept = group->bytes;
    finding_commit(&builder);
}

// Groups that blame one line merge into one finding, which tells the story of the first. So those
// without an exception come first, and then the largest.
static int compare_groups(const void *left, const void *right) {
    const struct group *a = left;
    const struct group *b = right;
    if (a->thrown.kind != b->thrown.kind)
        return a->thrown.kind ? 1 : -1;
    return a->bytes != b->bytes ? (a->bytes < b->bytes ? 1 : -1)
                                : (a->heads[0] > b->heads[0]) - (a->heads[0] < b->heads[0]);
}

// An object with no known birth would not have been reported in any case.
static void note_unseen(const struct snapshot_check *check) {
    const struct graph *graph = check->graph;
    uint64_t count = 0;
    for (size_t i = 0; i < graph->nodes.count; i++)
        count += graph->nodes.items[i].anchor == ANCHOR_UNSEEN && graph->nodes.items[i].birth_stack;
    if (count)
        checker_note(check->checker,
                     say(&check->checker->formatter,
                         "it cannot tell whether %s object%s leaked: the retains that would show a "
                         "running thread or the runtime as the owner are missing",
                         format_count(count).text, plural(count)));
}

void find_leaks(struct snapshot_check *check) {
    struct finder finder = {.check = check, .graph = check->graph};
    table_init(&finder.keys, sizeof(struct group_key));
    table_init(&finder.unpooled, sizeof(struct table_key));
    note_unseen(check);
    group_leaks(&finder);
    if (check->has_throws)
        find_exceptions(&finder);
    if (finder.groups.count)
        qsort(finder.groups.items, finder.groups.count, sizeof *finder.groups.items,
              compare_groups);
    for (size_t i = 0; i < finder.groups.count; i++)
        explain_group(&finder, &finder.groups.items[i]);
    free(finder.groups.items);
    table_release(&finder.keys);
    table_release(&finder.unpooled);
}
