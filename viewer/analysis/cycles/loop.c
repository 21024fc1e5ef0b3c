// Puts one retain cycle into words.
#include "viewer/analysis/checks/draft.h"
#include "viewer/analysis/cycles/cycles.h"
#include "viewer/analysis/cycles/evidence.h"
#include "viewer/support/text.h"

#include <inttypes.h>

enum { MOST_LINKS = 12 };

static const char *say_holder(const struct speaker *speaker, const struct node *node) {
    if (node->flags & TRACE_HOLDER_BYREF)
        return "__block variable";
    if (!node->block_frame)
        return say_class(speaker, node->class_id);
    struct locations places = symbols_frame(speaker->symbols, node->block_frame);
    const struct location *place = &places.items[places.count - 1];
    uint32_t line = place->function_line ? place->function_line : place->line;
    if (!place->file)
        return place->is_named ? place->function : "block";
    return say(speaker, "block at %s:%" PRIu32, path_basename(place->file), line);
}

static const char *say_reference(const struct checker *checker, const struct node *holder,
                                 const struct edge *edge) {
    if (edge->kind == TRACE_REFERENCE_ASSOCIATION)
        return " (association)";
    if (edge->kind == TRACE_REFERENCE_ELEMENT)
        return say(&checker->speaker, "[%" PRIu64 "]", edge->place);
    if (edge->kind == TRACE_REFERENCE_CAPTURE || edge->kind == TRACE_REFERENCE_BYREF)
        return "";
    const struct trace_ivar *ivar = trace_ivar_at(checker->trace, holder->class_id, edge->place);
    return ivar ? say(&checker->speaker, ".%s", ivar->name)
                : say(&checker->speaker, "+%" PRIu64, edge->place);
}

static struct finding_link link_of(const struct checker *checker, const struct graph *graph,
                                   const struct edge *edge) {
    const struct node *holder = &graph->nodes.items[edge->from];
    return (struct finding_link){say_holder(&checker->speaker, holder),
                                 say_reference(checker, holder, edge), holder->id};
}

// The last link of a cycle that is too long to list stands for all the rest.
static void describe_path(struct draft *draft, const struct graph *graph, const struct loop *loop) {
    const struct speaker *speaker = &draft->checker->speaker;
    size_t length = loop->edges.count < MOST_LINKS ? loop->edges.count : MOST_LINKS;
    struct finding_link *links = arena_alloc(speaker->arena, length * sizeof *links);
    const char *path = "";
    for (size_t i = 0; i < length; i++) {
        links[i] = link_of(draft->checker, graph, loop->edges.items[i]);
        if (i + 1 == length && length < loop->edges.count)
            links[i] = (struct finding_link){
                say(speaker, "%s more objects", format_count(loop->edges.count - i).text), "", 0};
        path = say(speaker, "%s%s%s -> ", path, links[i].holder, links[i].reference);
    }
    draft->finding.cycle = links;
    draft->finding.cycle_length = length;
    draft->finding.cycle_path = say(speaker, "%s%s", path, links[0].holder);
}

static bool has_edge(const struct loop *loop, enum trace_reference kind) {
    for (size_t i = 0; i < loop->edges.count; i++) {
        if (loop->edges.items[i]->kind == kind)
            return true;
    }
    return false;
}

static const char *hint_for(const struct loop *loop) {
    if (has_edge(loop, TRACE_REFERENCE_BYREF))
        return "set the __block variable to nil when the block is done, or make it weak";
    if (has_edge(loop, TRACE_REFERENCE_CAPTURE))
        return "capture a weak reference in the block, or let go of the block once it has run";
    return "make one of these references weak or unretained, or clear it when it is no longer "
           "needed";
}

// Among library objects alone, it is the program's cycle only if its own call closed it.
static bool is_programs(const struct checker *checker, const struct node *subject,
                        const struct deed *closing) {
    if (checker_owns_class(checker, subject->class_id) || subject->block_frame)
        return true;
    return closing && closing->origin->site && closing->origin->library_depth <= 2;
}

// The links of a list are all made alike, and one of them tells as much as all.
static bool is_told(const struct draft *draft, uint32_t stack) {
    for (size_t i = 0; i < draft->step_count; i++) {
        if (draft->steps[i].deed.stack == stack)
            return true;
    }
    return false;
}

void loop_explain(struct checker *checker, const struct graph *graph, const struct loop *loop,
                  const struct biography *targets, size_t known) {
    const struct node *subject = &graph->nodes.items[loop->edges.items[0]->from];
    struct incident incident = {
        .kind = FINDING_RETAIN_CYCLE,
        .occurrences = loop->occurrences,
        .object = {subject->id, subject->address, subject->class_id},
    };
    struct draft draft = draft_begin(checker, &incident);
    describe_path(&draft, graph, loop);

    const struct deed *closing = NULL;
    for (size_t i = known; i > 0; i--) {
        const struct edge *edge = loop->edges.items[loop->edges.count - known + i - 1];
        const struct claim *claim = evidence_for(checker, graph, edge, &targets[i - 1]);
        if (!claim)
            continue;
        if (!closing || claim->deed.event > closing->event)
            closing = &claim->deed;
        if (closing != &claim->deed && is_told(&draft, claim->deed.stack))
            continue;
        struct finding_link link = link_of(checker, graph, edge);
        draft_tell(&draft, &claim->deed,
                   say(&checker->speaker, "%s%s got its reference to %s here", link.holder,
                       link.reference,
                       say_holder(&checker->speaker, &graph->nodes.items[edge->to])));
    }
    if (!is_programs(checker, subject, closing))
        return;
    if (closing)
        draft_blame(&draft, closing);
    // A plain assignment makes no event, so a reference that was made earlier may have closed it.
    bool is_sure =
        closing && (deed_is_for_storage(closing) || closing->is_capture || closing->origin->agent);
    for (size_t i = 0; !is_sure && i < draft.step_count; i++)
        draft_suspect(&draft, draft.steps[i].deed.origin->site);
    draft.finding.message =
        say(&checker->speaker, "this %s is never freed, because of a retain cycle: %s",
            draft.subject, draft.finding.cycle_path);
    draft.finding.hint = hint_for(loop);
    draft_commit(&draft);
}
