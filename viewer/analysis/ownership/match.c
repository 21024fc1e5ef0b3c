// Scores one retain against one word. A plain store makes no event, so unless the retain's event
// names the word, the score comes from where the retain was made.
#include "viewer/analysis/ownership/match.h"

struct question {
    const struct graph *graph;
    const struct word *word;
    const struct biography *target;
    const struct counted_ref *ref;
    bool is_programs; // the program's own code took the reference, and not a library for itself
};

struct word word_of_edge(const struct graph *graph, const struct edge *edge) {
    const struct node *node = edge_holder(graph, edge);
    uint32_t held_by = edge_effective_holder(graph, edge);
    bool has_address =
        node->kind != NODE_ROOTS
            ? edge->kind != TRACE_REFERENCE_ELEMENT && edge->kind != TRACE_REFERENCE_ASSOCIATION
            : edge->kind == TRACE_REFERENCE_GLOBAL || edge->kind == TRACE_REFERENCE_MAPPING;
    return (struct word){
        .edge = edge,
        .holder = held_by == NO_NODE ? NULL : &graph->nodes.items[held_by],
        .address = has_address ? node->address + edge->place : 0,
        .is_in_memory = node->kind == NODE_MEMORY,
        .is_in_librarys_memory = node->is_librarys,
    };
}

// Whether the retain was in a method of the holder's class, or in a callee that returned the object
// owned to such a method.
static bool is_by_holders_method(const struct question *question) {
    const struct trace *trace = question->graph->trace;
    const struct counted_ref *ref = question->ref;
    const struct stack_info *stack_info = ref->operation.stack_info;
    uint32_t holder_class = question->word->holder->class_id;
    if (!question->is_programs)
        return classes_related(trace, stack_info->inner_class, holder_class) ||
               classes_related(trace, stack_info->receiver_class, holder_class);
    const struct activation *receiver = ref_receiver(trace, question->target->object.class_id, ref);
    for (const struct activation *at = ref->held_in; at != receiver->caller; at = at->caller) {
        if (at->naming.is_instance_method && classes_related(trace, at->class_id, holder_class))
            return true;
    }
    return false;
}

// If the retain was in a setter of the holder's class, the ivar that this is named for: _dog for
// -setDog:. Otherwise NULL.
static const struct trace_ivar *ivar_of_setter(const struct question *question) {
    const struct trace *trace = question->graph->trace;
    const struct stack_info *stack_info = question->ref->operation.stack_info;
    bool is_by_inner_method = stack_info->inner_method && !question->is_programs;
    struct naming setter = is_by_inner_method ? naming_of(trace, stack_info->inner_method->function)
                                              : stack_info->activation->naming;
    uint32_t setters_class =
        is_by_inner_method ? stack_info->inner_class : stack_info->activation->class_id;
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

// Whether the function that allocated the object also retained it once the holder existed. The
// release may have been paired with that retain, which leaves the allocation to stand for it:
//   x = [X new]; box->item = [x retain]; [x release];
static bool was_retained_again(const struct question *question) {
    const struct ledger *ledger = &question->target->ledger;
    for (size_t i = 0; i < ledger->uncertain.count; i++) {
        const struct counted_ref *paired = &ledger->uncertain.items[i].ref;
        if (paired->operation.kind == TRACE_RETAIN && paired->held_in == question->ref->held_in &&
            !paired->operation.variable.address &&
            paired->operation.event > question->word->holder->born)
            return true;
    }
    return false;
}

// Whether the function that made the holder went on to retain the object. That is all there is to
// see of `box->item = [x retain]`, or of a setter that was optimised away.
static bool is_kept_nearby(const struct question *question) {
    const struct node *holder = question->word->holder;
    const struct counted_ref *ref = question->ref;
    if (!question->is_programs ||
        stack_info_of(question->graph->analyzer, holder->birth_stack)->activation != ref->held_in)
        return false;
    return ref->operation.kind == TRACE_RETAIN ? ref->operation.event > holder->born
                                               : was_retained_again(question);
}

// Whether `stack` was taken during the call that is innermost in `call`, which is a stack too: it
// has the same callers, and then the same function. A caller's id is less than its callee's, so the
// loop drops the frames that are too deep.
static bool passes_through(const struct trace *trace, uint32_t stack, uint32_t call) {
    uint32_t caller = trace_stack(trace, call)->caller;
    while (trace_stack(trace, stack)->caller > caller)
        stack = trace_stack(trace, stack)->caller;
    return stack == call ||
           (trace_stack(trace, stack)->caller == caller && stacks_part_in(trace, stack, call));
}

bool ref_is_on_stack(const struct graph *graph, const struct counted_ref *ref, uint32_t stack) {
    const struct activation *holder = ref->held_in;
    while (holder->depth > MAIN_DEPTH && naming_is_owning_method(&holder->naming))
        holder = holder->caller;
    return holder->caller &&
           activation_within(stack_info_of(graph->analyzer, stack)->activation, holder);
}

// A word on a stack may be stale, so it scores MATCH_POSSIBLE at best. On the thread that retained,
// its frame must be on the retain's backtrace, or the function that has the reference must still be
// running. On another thread, its frame must be of the program's own code.
static enum match match_on_stack(const struct question *question) {
    const struct graph *graph = question->graph;
    const struct operation *operation = &question->ref->operation;
    uint32_t call = (uint32_t)question->word->edge->place; // the stack that ends in its frame
    if (!call || call > trace_counts(graph->trace)->stacks)
        return MATCH_POSSIBLE;
    uint32_t module = trace_frame(graph->trace, trace_stack(graph->trace, call)->frame)->module;
    const struct node *roots = question->word->holder;
    if (!roots || operation->thread != roots->thread)
        return symbols_module_code_kind(analyzer_symbols(graph->analyzer), module) == CODE_PROGRAM
                   ? MATCH_POSSIBLE
                   : MATCH_NONE;
    bool may_have_it = passes_through(graph->trace, operation->stack, call) ||
                       ref_is_on_stack(graph, question->ref, graph->snapshot->stack);
    return may_have_it ? MATCH_POSSIBLE : MATCH_NONE;
}

// The score when nothing speaks for the word: neither the event, nor a method of the holder's
// class, which may be in the program's category. A library's private memory then does not own what
// the program's own code retained, for it has observers and the like unretained, and stale words.
// The exception is a class that overrides -release, which may have swallowed the program's release.
static enum match weakest_match(const struct question *question) {
    const struct trace_class *class =
        trace_class(question->graph->trace, question->target->object.class_id);
    bool is_ruled_out = question->word->is_in_librarys_memory && question->is_programs &&
                        question->ref->operation.stack_info->site &&
                        !(class->flags & TRACE_CLASS_OVERRIDES_RELEASE);
    return is_ruled_out ? MATCH_NONE : MATCH_POSSIBLE;
}

// For a word in an object, a block or a __block cell, or in memory that one of those holds.
static enum match match_in_object(const struct question *question) {
    const struct word *word = question->word;
    const struct operation *operation = &question->ref->operation;
    enum trace_reference kind = word->edge->kind;
    // A retain from before the holder existed was not made by the holder.
    bool is_in_time = ref_last_event(question->ref) > word->holder->born;
    if (kind == TRACE_REFERENCE_CAPTURE && operation->is_capture && is_in_time)
        return MATCH_BY_HOLDER;
    if (operation->is_capture && !word->edge->owns_by_kind)
        return word->holder->block_frame || word->holder->kind == NODE_BYREF ? MATCH_POSSIBLE
                                                                             : MATCH_NONE;
    if (kind == TRACE_REFERENCE_CAPTURE || kind == TRACE_REFERENCE_UNRETAINED)
        return weakest_match(question);
    enum match fallback =
        !word->is_in_memory && is_kept_nearby(question) ? MATCH_NEARBY : weakest_match(question);
    if (!is_in_time)
        return fallback;
    const struct trace_ivar *ivar = word->is_in_memory ? NULL : ivar_of_setter(question);
    if (ivar)
        return ivar->offset == word->edge->place ? MATCH_EXACT : MATCH_POSSIBLE;
    // An object's methods retain the object itself for many reasons but to store it.
    bool is_to_itself = !word->is_in_memory && word->holder->id == question->target->object.id;
    if (!operation->is_capture && !is_to_itself && is_by_holders_method(question))
        return MATCH_BY_HOLDER;
    bool is_own_holder = graph_is_programs(question->graph, word->holder);
    // A synthesized setter that ends by a tail call of objc_setProperty leaves no frame.
    bool is_by_frameless_setter = operation->stack_info->sets_property &&
                                  !operation->stack_info->inner_method && is_own_holder;
    // Only ARC retains inside a C++ container, and only to store.
    bool is_by_container = operation->stack_info->is_in_cxx_library && kind == TRACE_REFERENCE_WORD;
    return is_by_frameless_setter || is_by_container ? MATCH_NEARBY : fallback;
}

enum match match_of(const struct graph *graph, const struct word *word,
                    const struct biography *target, const struct counted_ref *ref) {
    const struct operation *operation = &ref->operation;
    const struct edge *edge = word->edge;
    struct question question = {graph, word, target, ref,
                                ref_is_programs(graph->trace, target->object.class_id, ref)};
    // An autorelease matches a pool's entry, and nothing else does.
    if (operation->kind == TRACE_AUTORELEASE || edge->kind == TRACE_REFERENCE_POOLED)
        return operation->kind == TRACE_AUTORELEASE && edge->kind == TRACE_REFERENCE_POOLED
                   ? MATCH_EXACT
                   : MATCH_NONE;
    // The runtime has a method's block in its own memory, which a snapshot skips. A block that this
    // one captures is copied in the same call, and may not be known for a capture.
    if (ref_is_methods(ref) && edge->kind != TRACE_REFERENCE_CAPTURE)
        return MATCH_NONE;
    uint64_t holder_address = word->holder ? word->holder->address : 0;
    if (edge->kind == TRACE_REFERENCE_ASSOCIATION && operation->host.address &&
        (operation->host.address == holder_address || !holder_address))
        return MATCH_EXACT;
    if ((word->address && operation->variable.address == word->address) ||
        (operation->collection.id && word->holder && operation->collection.id == word->holder->id))
        return MATCH_EXACT;
    // An event that names another object's ivar, association or element was not for this word. One
    // that names plain memory rules out nothing: a C++ container or realloc may have moved the
    // variable since, and a thread-local's address is not known.
    bool is_in_one_object =
        operation->variable.holder.id || operation->host.address || operation->collection.id;
    if (is_in_one_object && !ref->has_many_holders)
        return edge->owns_by_kind ? MATCH_POSSIBLE : MATCH_NONE;
    if (edge->kind == TRACE_REFERENCE_STACK)
        return match_on_stack(&question);
    if (!word->holder || word->holder->kind == NODE_ROOTS)
        return weakest_match(&question);
    enum match match = match_in_object(&question);
    // The event named some other variable, and an ivar does not move.
    return operation_is_for_storage(operation) && !ref->has_many_holders && !word->is_in_memory &&
                   match > MATCH_POSSIBLE
               ? MATCH_POSSIBLE
               : match;
}
