// The abandoned check: an object of the program's that only a *registration* still keeps alive,
// which is a timer or the token of an observer's block. The blame is the line that registered it.
//
// One such object may be meant to work on its own for good. It is a bug if they pile up, or if the
// object's own -dealloc is what would cancel the registration, since that can then never run. A
// single one that lived as long as main did is reported only with `names_leak`, like a singleton in
// leaks.c.
#include "viewer/analysis/checks/survivors.h"

#include "viewer/support/text.h"
#include "viewer/symbols/code/sites.h"
#include "viewer/trace/known_names.h"

#include <string.h>

enum {
    SUSPICIOUS_COUNT = 3, // this many objects in one group are piling up
    MOST_BETWEEN = 32,    // nodes searched between a registration and the program's objects
};

// Objects of one class that one line registered.
struct group {
    struct table_key hash;
    uint32_t object; // the nodes of the first, and of its registration
    uint32_t registration;
    uint64_t count;
    uint64_t objects;
    uint64_t bytes;
};

struct finder {
    struct snapshot_check *check;
    const struct graph *graph;
    bool *has_real_holder; // for each node: some path to it passes through no registration
    bool *is_grouped;
    struct retained *retained;
    struct table groups;
};

static bool is_registration(const struct node *node) {
    return node->flags & TRACE_HOLDER_REGISTRATION;
}

static void mark_really_held(struct finder *finder) {
    const struct graph *graph = finder->graph;
    ARRAY(uint32_t) queue = {0};
    for (uint32_t i = 0; i < graph->nodes.count; i++) {
        const struct node *node = &graph->nodes.items[i];
        // A timer that fires after the snapshot uses its target, and that shows no other holder.
        finder->has_real_holder[i] =
            node->anchor && (node->anchor != ANCHOR_IN_USE || node->via == NO_EDGE);
        if (finder->has_real_holder[i])
            ARRAY_PUSH(&queue, i);
    }
    for (size_t next = 0; next < queue.count; next++) {
        if (is_registration(&graph->nodes.items[queue.items[next]]))
            continue;
        FOR_EACH_EDGE_FROM(edge, graph, queue.items[next]) {
            if (edge->owns != OWNS_NOT && !finder->has_real_holder[edge->to]) {
                finder->has_real_holder[edge->to] = true;
                ARRAY_PUSH(&queue, edge->to);
            }
        }
    }
    free(queue.items);
}

// Whether a live variable of the program's has the registration, directly or in a collection. The
// program can then still cancel it, so its target is not abandoned. That is the usual case for a
// proxy that stands between a timer and its real target.
static bool program_can_cancel(const struct finder *finder, uint32_t node,
                               bool through_collections) {
    const struct graph *graph = finder->graph;
    struct symbols *symbols = analyzer_symbols(graph->analyzer);
    for (size_t i = 0; i < graph_incoming_count(graph, node); i++) {
        const struct edge *edge = graph_incoming(graph, node, i);
        if (!finder->has_real_holder[edge->from] ||
            (edge->kind == TRACE_REFERENCE_STACK && edge->owns == OWNS_NOT))
            continue;
        bool is_own_global = edge->kind == TRACE_REFERENCE_GLOBAL &&
                             symbols_module_code_kind(
                                 symbols, symbols_module_at(symbols, edge->place)) == CODE_PROGRAM;
        if (is_own_global || graph_is_programs(graph, edge_holder(graph, edge)) ||
            (edge->kind == TRACE_REFERENCE_ELEMENT && through_collections &&
             program_can_cancel(finder, edge->from, false)))
            return true;
    }
    return false;
}

// Whether the registration goes on for good. A timer that fires once ends by itself, unless a
// method of the object set it up from within another timer's firing.
static bool lasts(const struct graph *graph, const struct node *registration,
                  const struct node *object) {
    const struct stack_info *stack_info = stack_info_of(graph->analyzer, registration->birth_stack);
    if (!(registration->flags & TRACE_HOLDER_ONE_SHOT))
        return true;
    const struct location *outermost_own = NULL;
    struct backtrace_walk walk =
        backtrace_begin(analyzer_symbols(graph->analyzer), registration->birth_stack);
    for (const struct location *at; (at = backtrace_next(&walk));) {
        if (outermost_own && is_known_as(graph->trace, at->function, NAME_TIMER_FIRING))
            return classes_related(graph->trace, stack_info->activation->class_id,
                                   object->class_id);
        outermost_own = at->code_kind == CODE_PROGRAM ? at : outermost_own;
    }
    return false;
}

static void add_to_group(struct finder *finder, uint32_t object, uint32_t registration) {
    const struct graph *graph = finder->graph;
    const struct node *node = &graph->nodes.items[object];
    const struct stack_info *stack_info =
        stack_info_of(graph->analyzer, graph->nodes.items[registration].birth_stack);
    if (finder->is_grouped[object] || !stack_info->site || stack_info->library_context ||
        !is_covered_by_trace(finder->check, node) ||
        is_reported_as_not_freed(finder->check, node) ||
        !lasts(graph, &graph->nodes.items[registration], node))
        return;
    finder->is_grouped[object] = true;
    struct group *group = table_find_or_insert(
        &finder->groups, table_mix(table_mix(0, node->class_id), stack_info->site->address));
    if (!group->count++) {
        group->object = object;
        group->registration = registration;
    }
    if (!finder->retained)
        finder->retained = graph_find_retained(graph);
    group->objects += finder->retained[object].objects;
    group->bytes += finder->retained[object].bytes;
}

// Searches from a registration, through blocks, invocations and the like, to the nearest objects of
// the program's.
static void search_registration(struct finder *finder, uint32_t registration) {
    const struct graph *graph = finder->graph;
    uint32_t queue[MOST_BETWEEN] = {registration};
    size_t count = 1;
    for (size_t next = 0; next < count; next++) {
        FOR_EACH_EDGE_FROM(edge, graph, queue[next]) {
            const struct node *held = &graph->nodes.items[edge->to];
            if (edge->owns < OWNS_LIKELY || finder->has_real_holder[edge->to])
                continue;
            if (graph_is_programs(graph, held) && !held->block_frame)
                add_to_group(finder, edge->to, registration);
            else if (count < MOST_BETWEEN)
                queue[count++] = edge->to;
        }
    }
}

static bool is_timer(const struct graph *graph, const struct node *registration) {
    return !is_known_as(graph->trace, trace_class(graph->trace, registration->class_id)->name,
                        NAME_OBSERVER_TOKEN);
}

// Whether the object has the token of its observer's block. Without that, a -removeObserver: in its
// -dealloc is for something else, and would not cancel the block.
static bool keeps_token(const struct graph *graph, const struct group *group) {
    for (size_t i = 0; i < graph_incoming_count(graph, group->registration); i++) {
        uint32_t holder = graph_incoming(graph, group->registration, i)->from;
        const struct edge *before = graph_path_edge(graph, holder);
        if (holder == group->object || (before && before->from == group->object))
            return true;
    }
    return false;
}

// The message with which the object's -dealloc would cancel the registration, or NULL.
static const struct location *cancellation_in_dealloc(const struct graph *graph,
                                                      const struct group *group) {
    const struct node *registration = &graph->nodes.items[group->registration];
    const char *selectors[] = {"removeObserver:*", NULL};
    if (is_timer(graph, registration)) {
        selectors[0] = "invalidate";
        selectors[1] = registration->flags & TRACE_HOLDER_ONE_SHOT
                           ? "cancelPreviousPerformRequestsWithTarget:*"
                           : NULL;
    } else if (!keeps_token(graph, group)) {
        return NULL;
    }
    for (uint32_t id = graph->nodes.items[group->object].class_id; id;
         id = trace_class(graph->trace, id)->superclass) {
        uint32_t dealloc = trace_class(graph->trace, id)->dealloc_frame;
        for (size_t i = 0; dealloc && i < COUNT_OF(selectors) && selectors[i]; i++) {
            struct code_sites sites =
                sites_sending_from(analyzer_symbols(graph->analyzer), dealloc, selectors[i]);
            if (sites.count && sites.items[0].location.code_kind == CODE_PROGRAM)
                return &sites.items[0].location;
        }
    }
    return NULL;
}

// What main made may have lost its owner only because main ended. It was really abandoned if a
// library went on using it after the program's last use.
static bool lived_as_long_as_main(const struct graph *graph, const struct node *node) {
    struct operation birth = birth_of_node(graph, node);
    struct counted_ref ref = ref_of(&birth);
    const struct evidence *evidence = node_evidence(graph, node);
    return ref_is_made_at_start(&ref) && !(evidence && evidence->was_last_used_by_library);
}

static void explain_group(struct finder *finder, const struct group *group) {
    const struct graph *graph = finder->graph;
    const struct formatter *formatter = &finder->check->checker->formatter;
    const struct node *node = &graph->nodes.items[group->object];
    const struct node *registration = &graph->nodes.items[group->registration];
    const struct location *cancellation = cancellation_in_dealloc(graph, group);
    if (group->count < SUSPICIOUS_COUNT &&
        (!cancellation || (group->count == 1 && lived_as_long_as_main(graph, node) &&
                           !finder->check->checker->request->names_leak)))
        return;

    const char *holder = is_timer(graph, registration) ? "a timer" : "an observer's block";
    struct finding_builder builder =
        finding_begin_for_node(finder->check, FINDING_ABANDONED, node, group->count);
    struct operation birth = birth_of_node(graph, node);
    struct operation registering = birth_of_node(graph, registration);
    finding_blame(&builder, &registering);
    finding_add_step(&builder, &birth, "made here");
    finding_add_step(&builder, &registering,
                     say(formatter, "registered here, and so held by %s", holder));
    finding_add_place_step(&builder, cancellation,
                           "this would end that, but runs only once the object is freed");
    if (node->via != NO_EDGE)
        builder.finding.path =
            path_ending_with(formatter, graph, &graph->edges.items[node->via]).text;
    builder.finding.objects_kept = group->objects;
    builder.finding.bytes_kept = group->bytes;
    builder.finding.message =
        say(formatter, "this %s has no owner left, and only %s keeps it alive", builder.subject,
            holder);
    builder.finding.hint =
        is_timer(graph, registration)
            ? "stop the timer when the object's owner is done with it, and not in -dealloc; or "
              "give the timer a target that does not retain the object"
            : "capture a weak reference in the block, and give the token to -removeObserver: when "
              "the object is done";
    finding_commit(&builder);
}

static void explain_groups(struct finder *finder) {
    ARRAY(uint32_t) objects = {0};
    const struct group *group;
    for (uint32_t slot = 0; (group = table_each(&finder->groups, &slot));)
        ARRAY_PUSH(&objects, group->object);
    graph_decide(finder->check->graph, objects.items, objects.count);
    for (uint32_t slot = 0; (group = table_each(&finder->groups, &slot));)
        explain_group(finder, group);
    free(objects.items);
}

void find_abandoned(struct snapshot_check *check) {
    const struct graph *graph = check->graph;
    struct finder finder = {
        .check = check,
        .graph = graph,
        .has_real_holder = xcalloc(graph->nodes.count + 1, sizeof *finder.has_real_holder),
        .is_grouped = xcalloc(graph->nodes.count + 1, sizeof *finder.is_grouped),
    };
    table_init(&finder.groups, sizeof(struct group));
    mark_really_held(&finder);
    for (uint32_t i = 0; i < graph->nodes.count; i++) {
        if (is_registration(&graph->nodes.items[i]) && finder.has_real_holder[i] &&
            !program_can_cancel(&finder, i, true))
            search_registration(&finder, i);
    }
    explain_groups(&finder);
    table_release(&finder.groups);
    free(finder.retained);
    free(finder.is_grouped);
    free(finder.has_real_holder);
}
