#include "viewer/analysis/ownership/accounts.h"

struct question {
    const struct graph *graph;
    const struct word *word;
    const struct biography *target;
    const struct claim *claim;
    bool is_programs; // the claim
};

struct word word_of_edge(const struct graph *graph, const struct edge *edge) {
    const struct node *node = edge_holder(graph, edge);
    uint32_t keeper = edge_keeper(graph, edge);
    bool has_address =
        node->kind != NODE_ROOTS
            ? edge->kind != TRACE_REFERENCE_ELEMENT && edge->kind != TRACE_REFERENCE_ASSOCIATION
            : edge->kind == TRACE_REFERENCE_GLOBAL || edge->kind == TRACE_REFERENCE_MAPPING;
    return (struct word){
        .edge = edge,
        .holder = keeper == NO_NODE ? NULL : &graph->nodes.items[keeper],
        .address = has_address ? node->address + edge->place : 0,
        .is_in_memory = node->kind == NODE_MEMORY,
        .is_in_librarys_memory = node->is_librarys,
    };
}

// In an instance method of the holder's class, or in what returned the object to one.
static bool is_by_holders_method(const struct question *question) {
    const struct trace *trace = question->graph->trace;
    const struct claim *claim = question->claim;
    const struct origin *origin = claim->deed.origin;
    uint32_t holder_class = question->word->holder->class_id;
    if (!question->is_programs)
        return classes_related(trace, origin->agent_class, holder_class) ||
               classes_related(trace, origin->receiver_class, holder_class);
    const struct activation *receiver =
        claim_receiver(trace, question->target->object.class_id, claim);
    for (const struct activation *at = claim->holder; at != receiver->caller; at = at->caller) {
        if (at->naming.is_instance_method && classes_related(trace, at->class_id, holder_class))
            return true;
    }
    return false;
}

// The ivar of the holder that the claim's setter is named for, if it was made by such a setter.
static const struct trace_ivar *ivar_of_setter(const struct question *question) {
    const struct trace *trace = question->graph->trace;
    const struct origin *origin = question->claim->deed.origin;
    bool is_by_agent = origin->agent && !question->is_programs;
    struct naming setter =
        is_by_agent ? naming_of(origin->agent->function) : origin->activation->naming;
    uint32_t setters_class = is_by_agent ? origin->agent_class : origin->activation->class_id;
    uint32_t holder_class = question->word->holder->class_id;
    if (!setter.property || !classes_related(trace, setters_class, holder_class))
        return NULL;
    for (uint32_t id = holder_class; id; id = trace_class(trace, id)->superclass) {
        const struct trace_class *class = trace_class(trace, id);
        for (size_t i = 0; i < class->ivar_count; i++) {
            if (naming_sets_ivar(&setter, class->ivars[i].name))
                return &class->ivars[i];
        }
    }
    return NULL;
}

// A function that retains an object which it already owns means to give that reference away.
static bool was_retained_again(const struct question *question) {
    const struct ledger *ledger = &question->target->ledger;
    for (size_t i = 0; i < ledger->doubts.count; i++) {
        const struct claim *paired = &ledger->doubts.items[i].claim;
        if (paired->deed.kind == TRACE_RETAIN && paired->holder == question->claim->holder &&
            !paired->deed.variable.address && paired->deed.event > question->word->holder->born)
            return true;
    }
    return false;
}

// A plain assignment to a public ivar makes no event, and an optimised setter may leave no frame.
static bool is_kept_nearby(const struct question *question) {
    const struct node *holder = question->word->holder;
    const struct claim *claim = question->claim;
    if (!question->is_programs ||
        origin_of(question->graph->origins, holder->birth_stack)->activation != claim->holder)
        return false;
    return claim->deed.kind == TRACE_RETAIN ? claim->deed.event > holder->born
                                            : was_retained_again(question);
}

// Whether `stack` has the same callers as `frame`, and then the same function.
static bool passes_through(const struct trace *trace, uint32_t stack, uint32_t frame) {
    uint32_t caller = trace_stack(trace, frame)->caller;
    while (trace_stack(trace, stack)->caller > caller)
        stack = trace_stack(trace, stack)->caller;
    return stack == frame ||
           (trace_stack(trace, stack)->caller == caller && stacks_part_in(trace, stack, frame));
}

bool claim_is_on_stack(const struct graph *graph, const struct claim *claim, uint32_t stack) {
    const struct activation *holder = claim->holder;
    while (holder->depth > 1 && holder->naming.family != FAMILY_NONE &&
           holder->naming.family != FAMILY_CREATE)
        holder = holder->caller;
    return holder->caller &&
           activation_within(origin_of(graph->origins, stack)->activation, holder);
}

static enum support support_on_stack(const struct question *question) {
    const struct graph *graph = question->graph;
    const struct deed *deed = &question->claim->deed;
    uint32_t frame = (uint32_t)question->word->edge->place;
    if (!frame || frame > trace_counts(graph->trace)->stacks)
        return SUPPORT_POSSIBLE;
    uint32_t module = trace_frame(graph->trace, trace_stack(graph->trace, frame)->frame)->module;
    const struct node *roots = question->word->holder;
    if (!roots || deed->thread != roots->thread)
        return symbols_module_origin(origins_symbols(graph->origins), module) == CODE_PROGRAM
                   ? SUPPORT_POSSIBLE
                   : SUPPORT_NONE;
    bool may_have_it = passes_through(graph->trace, deed->stack, frame) ||
                       claim_is_on_stack(graph, question->claim, graph->snapshot->stack);
    return may_have_it ? SUPPORT_POSSIBLE : SUPPORT_NONE;
}

// A library's own tables keep observers and the like without retaining them, and its buffers keep
// stale words. But an override of -release may have swallowed the program's release.
static enum support least_support(const struct question *question) {
    const struct trace_class *class =
        trace_class(question->graph->trace, question->target->object.class_id);
    bool is_ruled_out = question->word->is_in_librarys_memory && question->is_programs &&
                        question->claim->deed.origin->site &&
                        !(class->flags & TRACE_CLASS_OVERRIDES_RELEASE);
    return is_ruled_out ? SUPPORT_NONE : SUPPORT_POSSIBLE;
}

static enum support support_in_object(const struct question *question) {
    const struct word *word = question->word;
    const struct deed *deed = &question->claim->deed;
    enum trace_reference kind = word->edge->kind;
    bool is_in_time = claim_last_event(question->claim) > word->holder->born;
    if (kind == TRACE_REFERENCE_CAPTURE && deed->is_capture && is_in_time)
        return SUPPORT_BY_HOLDER;
    if (deed->is_capture && !word->edge->is_certain)
        return word->holder->block_frame || word->holder->kind == NODE_BYREF ? SUPPORT_POSSIBLE
                                                                             : SUPPORT_NONE;
    if (kind == TRACE_REFERENCE_CAPTURE || kind == TRACE_REFERENCE_UNRETAINED)
        return least_support(question);
    enum support fallback =
        !word->is_in_memory && is_kept_nearby(question) ? SUPPORT_NEARBY : least_support(question);
    if (!is_in_time)
        return fallback;
    const struct trace_ivar *ivar = word->is_in_memory ? NULL : ivar_of_setter(question);
    if (ivar)
        return ivar->offset == word->edge->place ? SUPPORT_EXACT : SUPPORT_POSSIBLE;
    // An object's methods retain the object itself for many reasons but to store it.
    bool is_to_itself = !word->is_in_memory && word->holder->id == question->target->object.id;
    if (!deed->is_capture && !is_to_itself && is_by_holders_method(question))
        return SUPPORT_BY_HOLDER;
    bool is_own_holder = graph_is_programs(question->graph, word->holder);
    bool is_by_lost_setter = deed->origin->sets_property && !deed->origin->agent && is_own_holder;
    // Only ARC retains inside a C++ container, and only to store.
    bool is_by_container = deed->origin->is_in_cxx_library && kind == TRACE_REFERENCE_WORD;
    return is_by_lost_setter || is_by_container ? SUPPORT_NEARBY : fallback;
}

enum support support_of(const struct graph *graph, const struct word *word,
                        const struct biography *target, const struct claim *claim) {
    const struct deed *deed = &claim->deed;
    const struct edge *edge = word->edge;
    struct question question = {graph, word, target, claim,
                                claim_is_programs(graph->trace, target->object.class_id, claim)};
    if (deed->kind == TRACE_AUTORELEASE || edge->kind == TRACE_REFERENCE_POOLED)
        return deed->kind == TRACE_AUTORELEASE && edge->kind == TRACE_REFERENCE_POOLED
                   ? SUPPORT_EXACT
                   : SUPPORT_NONE;
    uint64_t holder_address = word->holder ? word->holder->address : 0;
    if (edge->kind == TRACE_REFERENCE_ASSOCIATION && deed->host.address &&
        (deed->host.address == holder_address || !holder_address))
        return SUPPORT_EXACT;
    if ((word->address && deed->variable.address == word->address) ||
        (deed->collection.id && word->holder && deed->collection.id == word->holder->id))
        return SUPPORT_EXACT;
    // A C++ container or realloc may have moved the variable since, and a thread-local's address is
    // not known.
    bool is_in_one_object = deed->variable.holder.id || deed->host.address || deed->collection.id;
    if (is_in_one_object && !claim->is_blurred)
        return edge->is_certain ? SUPPORT_POSSIBLE : SUPPORT_NONE;
    if (edge->kind == TRACE_REFERENCE_STACK)
        return support_on_stack(&question);
    if (!word->holder || word->holder->kind == NODE_ROOTS)
        return least_support(&question);
    enum support support = support_in_object(&question);
    return deed_is_for_storage(deed) && !claim->is_blurred && !word->is_in_memory &&
                   support > SUPPORT_POSSIBLE
               ? SUPPORT_POSSIBLE
               : support;
}
