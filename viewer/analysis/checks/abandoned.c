// Finds the program's objects that only a timer or an observer's block still keeps.
//
// One such object may be meant to work on its own for good. It is a bug if they pile up, or if the
// object's own -dealloc is what would cancel the registration, since that can then never run.
#include "viewer/analysis/checks/survivors.h"

#include "viewer/support/text.h"
#include "viewer/symbols/code/sites.h"
#include "viewer/trace/known_names.h"

#include <string.h>

enum { PILE = 3, MOST_BETWEEN = 32 };

// Objects of one class that one line registered.
struct pile {
    struct table_key hash;
    uint32_t object; // the first, and its registration
    uint32_t registration;
    uint64_t count;
    uint64_t objects;
    uint64_t bytes;
};

struct finder {
    struct survey *survey;
    const struct graph *graph;
    bool *is_wanted; // for each node: it would be alive without any registration
    bool *is_piled;
    struct retained *retained;
    struct table piles;
};

static bool is_registration(const struct node *node) {
    return node->flags & TRACE_HOLDER_REGISTRATION;
}

static void find_wanted(struct finder *finder) {
    const struct graph *graph = finder->graph;
    ARRAY(uint32_t) queue = {0};
    for (uint32_t i = 0; i < graph->nodes.count; i++) {
        const struct node *node = &graph->nodes.items[i];
        // A timer that fires after the snapshot uses its target, and that shows no other holder.
        finder->is_wanted[i] =
            node->anchor && (node->anchor != ANCHOR_IN_USE || node->via == NO_EDGE);
        if (finder->is_wanted[i])
            ARRAY_PUSH(&queue, i);
    }
    for (size_t next = 0; next < queue.count; next++) {
        if (is_registration(&graph->nodes.items[queue.items[next]]))
            continue;
        FOR_EACH_EDGE_FROM(edge, graph, queue.items[next]) {
            if (edge->hold != HOLD_NONE && !finder->is_wanted[edge->to]) {
                finder->is_wanted[edge->to] = true;
                ARRAY_PUSH(&queue, edge->to);
            }
        }
    }
    free(queue.items);
}

// A holder of the program's can still cancel it. A proxy that keeps a timer from retaining its real
// target is held by nothing else, and rightly so.
static bool is_in_programs_hands(const struct finder *finder, uint32_t node, int depth) {
    const struct graph *graph = finder->graph;
    struct symbols *symbols = origins_symbols(graph->origins);
    for (size_t i = 0; i < graph_incoming_count(graph, node); i++) {
        const struct edge *edge = graph_incoming(graph, node, i);
        if (!finder->is_wanted[edge->from] ||
            (edge->kind == TRACE_REFERENCE_STACK && edge->hold == HOLD_NONE))
            continue;
        bool is_own_global =
            edge->kind == TRACE_REFERENCE_GLOBAL &&
            symbols_module_origin(symbols, symbols_module_at(symbols, edge->place)) == CODE_PROGRAM;
        if (is_own_global || graph_is_programs(graph, edge_holder(graph, edge)) ||
            (edge->kind == TRACE_REFERENCE_ELEMENT && depth == 0 &&
             is_in_programs_hands(finder, edge->from, 1)))
            return true;
    }
    return false;
}

// One that fires once ends by itself, unless each firing sets up the next.
static bool lasts(const struct graph *graph, const struct node *registration,
                  const struct node *object) {
    const struct origin *origin = origin_of(graph->origins, registration->birth_stack);
    if (!(registration->flags & TRACE_HOLDER_ONE_SHOT))
        return true;
    const struct location *outermost_own = NULL;
    struct backtrace_walk walk =
        backtrace_begin(origins_symbols(graph->origins), registration->birth_stack);
    for (const struct location *at; (at = backtrace_next(&walk));) {
        if (outermost_own && is_known_as(at->function, KNOWN_TIMER_FIRING))
            return classes_related(graph->trace, origin->activation->class_id, object->class_id);
        outermost_own = at->origin == CODE_PROGRAM ? at : outermost_own;
    }
    return false;
}

static void add_to_pile(struct finder *finder, uint32_t object, uint32_t registration) {
    const struct graph *graph = finder->graph;
    const struct node *node = &graph->nodes.items[object];
    const struct origin *origin =
        origin_of(graph->origins, graph->nodes.items[registration].birth_stack);
    if (finder->is_piled[object] || !origin->site || origin->library_context ||
        !survey_covers(finder->survey, node) || survey_has_reported(finder->survey, node) ||
        !lasts(graph, &graph->nodes.items[registration], node))
        return;
    finder->is_piled[object] = true;
    struct pile *pile = table_find_or_insert(
        &finder->piles, table_mix(table_mix(0, node->class_id), origin->site->address));
    if (!pile->count++) {
        pile->object = object;
        pile->registration = registration;
    }
    if (!finder->retained)
        finder->retained = graph_find_retained(graph);
    pile->objects += finder->retained[object].objects;
    pile->bytes += finder->retained[object].bytes;
}

// Goes through blocks, invocations and the like to the program's first objects.
static void search_registration(struct finder *finder, uint32_t registration) {
    const struct graph *graph = finder->graph;
    uint32_t queue[MOST_BETWEEN] = {registration};
    size_t count = 1;
    for (size_t next = 0; next < count; next++) {
        FOR_EACH_EDGE_FROM(edge, graph, queue[next]) {
            const struct node *held = &graph->nodes.items[edge->to];
            if (edge->hold < HOLD_LIKELY || finder->is_wanted[edge->to])
                continue;
            if (graph_is_programs(graph, held) && !held->block_frame)
                add_to_pile(finder, edge->to, registration);
            else if (count < MOST_BETWEEN)
                queue[count++] = edge->to;
        }
    }
}

static bool is_timer(const struct graph *graph, const struct node *registration) {
    return !is_known_as(trace_class(graph->trace, registration->class_id)->name,
                        KNOWN_OBSERVER_TOKEN);
}

// A -dealloc may well remove the object itself as an observer, which does nothing for a block.
static bool keeps_token(const struct graph *graph, const struct pile *pile) {
    for (size_t i = 0; i < graph_incoming_count(graph, pile->registration); i++) {
        uint32_t holder = graph_incoming(graph, pile->registration, i)->from;
        const struct node *node = &graph->nodes.items[holder];
        if (holder == pile->object || (node->has_path && node->via != NO_EDGE &&
                                       graph->edges.items[node->via].from == pile->object))
            return true;
    }
    return false;
}

// The message with which the object's -dealloc would cancel the registration, or NULL.
static const struct location *cancellation_in_dealloc(const struct graph *graph,
                                                      const struct pile *pile) {
    const struct node *registration = &graph->nodes.items[pile->registration];
    const char *selectors[] = {"removeObserver:*", NULL};
    if (is_timer(graph, registration)) {
        selectors[0] = "invalidate";
        selectors[1] = registration->flags & TRACE_HOLDER_ONE_SHOT
                           ? "cancelPreviousPerformRequestsWithTarget:*"
                           : NULL;
    } else if (!keeps_token(graph, pile)) {
        return NULL;
    }
    for (uint32_t id = graph->nodes.items[pile->object].class_id; id;
         id = trace_class(graph->trace, id)->superclass) {
        uint32_t dealloc = trace_class(graph->trace, id)->dealloc_frame;
        for (size_t i = 0; dealloc && i < COUNT_OF(selectors) && selectors[i]; i++) {
            struct code_sites sites =
                sites_sending_from(origins_symbols(graph->origins), dealloc, selectors[i]);
            if (sites.count && sites.items[0].location.origin == CODE_PROGRAM)
                return &sites.items[0].location;
        }
    }
    return NULL;
}

// What main made may have lost its owner only because main ended. It was abandoned if the program
// went on, which an event by the library after the program's last one shows.
static bool lived_as_long_as_main(const struct graph *graph, const struct node *node) {
    struct deed birth = birth_of_node(graph, node);
    struct claim claim = claim_of(&birth);
    const struct evidence *evidence = node_evidence(graph, node);
    return is_made_at_start(&claim) && !(evidence && evidence->was_last_used_by_library);
}

static void explain_pile(struct finder *finder, const struct pile *pile) {
    const struct graph *graph = finder->graph;
    const struct speaker *speaker = &finder->survey->checker->speaker;
    const struct node *node = &graph->nodes.items[pile->object];
    const struct node *registration = &graph->nodes.items[pile->registration];
    const struct location *cancellation = cancellation_in_dealloc(graph, pile);
    if (pile->count < PILE &&
        (!cancellation || (pile->count == 1 && lived_as_long_as_main(graph, node) &&
                           !finder->survey->checker->request->names_leak)))
        return;

    const char *keeper = is_timer(graph, registration) ? "a timer" : "an observer's block";
    struct draft draft = draft_about_node(finder->survey, FINDING_ABANDONED, node, pile->count);
    struct deed birth = birth_of_node(graph, node);
    struct deed registering = birth_of_node(graph, registration);
    draft_blame(&draft, &registering);
    draft_tell(&draft, &birth, "made here");
    draft_tell(&draft, &registering, say(speaker, "registered here, and so held by %s", keeper));
    draft_tell_place(&draft, cancellation,
                     "this would end that, but runs only once the object is freed");
    if (node->via != NO_EDGE)
        draft.finding.path = path_ending_with(speaker, graph, &graph->edges.items[node->via]).text;
    draft.finding.objects_kept = pile->objects;
    draft.finding.bytes_kept = pile->bytes;
    draft.finding.message = say(speaker, "this %s has no owner left, and only %s keeps it alive",
                                draft.subject, keeper);
    draft.finding.hint =
        is_timer(graph, registration)
            ? "stop the timer when the object's owner is done with it, and not in -dealloc; or "
              "give the timer a target that refers to the object weakly"
            : "capture a weak reference in the block, and give the token to -removeObserver: when "
              "the object is done";
    draft_commit(&draft);
}

static void explain_piles(struct finder *finder) {
    ARRAY(uint32_t) objects = {0};
    const struct pile *pile;
    for (uint32_t slot = 0; (pile = table_each(&finder->piles, &slot));)
        ARRAY_PUSH(&objects, pile->object);
    graph_decide(finder->survey->graph, objects.items, objects.count);
    for (uint32_t slot = 0; (pile = table_each(&finder->piles, &slot));)
        explain_pile(finder, pile);
    free(objects.items);
}

void find_abandoned(struct survey *survey) {
    const struct graph *graph = survey->graph;
    struct finder finder = {
        .survey = survey,
        .graph = graph,
        .is_wanted = xcalloc(graph->nodes.count + 1, sizeof *finder.is_wanted),
        .is_piled = xcalloc(graph->nodes.count + 1, sizeof *finder.is_piled),
    };
    table_init(&finder.piles, sizeof(struct pile));
    find_wanted(&finder);
    for (uint32_t i = 0; i < graph->nodes.count; i++) {
        if (is_registration(&graph->nodes.items[i]) && finder.is_wanted[i] &&
            !is_in_programs_hands(&finder, i, 0))
            search_registration(&finder, i);
    }
    explain_piles(&finder);
    table_release(&finder.piles);
    free(finder.retained);
    free(finder.is_piled);
    free(finder.is_wanted);
}
