// The table of pairing rules is near the end. Each test above it serves the row that names it, and
// that row says what it means, with an example.
#include "viewer/analysis/pairing/rules.h"

#include "format/numbers.h"
#include "viewer/support/memory.h"

#include <string.h>

// Who has a reference.
enum ref_kind {
    POOL = 1 << 0,
    VARIABLE = 1 << 1, // a known ivar, global or association
    COLLECTION = 1 << 2,
    BLOCK = 1 << 3,
    PROGRAM = 1 << 4, // its own code, in a local or in a place that no event names
    LIBRARY = 1 << 5, // or a method that the compiler made
    METHOD = 1 << 6,  // the runtime, for a block that implements a method
    ANY_BUT_POOL = VARIABLE | COLLECTION | BLOCK | PROGRAM | LIBRARY,
};

// At most this many frames of libraries lie between the program's call and a release that it asked
// for. With more, the library is doing work of its own.
enum { SHALLOW = 2 };

// A reference and a disposal that may belong together.
struct pair {
    const struct trace *trace;
    uint32_t class_id;
    const struct counted_ref *ref;
    const struct operation *made;
    const struct operation *dropped;
    const struct stack_info *from; // of `made`
    const struct stack_info *to;   // of `dropped`
    uint64_t last_added;
};

static bool related(const struct pair *pair, uint32_t a, uint32_t b) {
    return classes_related(pair->trace, a, b);
}

static bool always(const struct pair *pair) {
    (void)pair;
    return true;
}

// A drain takes its inner pools along, and those have higher ids.
static bool same_pool(const struct pair *pair) {
    return pair->made->thread == pair->dropped->thread && pair->made->pool >= pair->dropped->pool;
}

static bool same_variable(const struct pair *pair) {
    const struct operation *made = pair->made;
    const struct operation *dropped = pair->dropped;
    if (made->variable.address != dropped->variable.address ||
        made->host.address != dropped->host.address)
        return false;
    // The same stack address is another variable in another call.
    return operation_is_for_storage(made) ||
           (made->variable.address && pair->ref->held_in == pair->to->activation);
}

static bool is_dying_owner(const struct pair *pair, struct object_ref holder) {
    return holder.id && holder.id == pair->dropped->owner.id;
}

static bool same_collection(const struct pair *pair) {
    if (pair->dropped->collection.id)
        return pair->made->collection.id == pair->dropped->collection.id;
    return is_dying_owner(pair, pair->made->collection);
}

static bool is_by_collection(const struct pair *pair) {
    return pair->dropped->collection.id ||
           (pair->dropped->owner.id &&
            related(pair, pair->to->inner_class, pair->dropped->owner.class_id) &&
            classes_akin(pair->trace, pair->dropped->owner.class_id,
                         pair->made->collection.class_id));
}

static bool one_of_many(const struct pair *pair) {
    return pair->ref->has_many_holders &&
           (pair->made->collection.id ? is_by_collection(pair)
                                      : operation_is_for_storage(pair->dropped));
}

// Whether a function's own reference may be what the disposal gives up.
static bool is_by_a_function(const struct pair *pair) {
    return pair->made->thread == pair->dropped->thread &&
           !operation_is_for_storage(pair->dropped) && !pair->dropped->collection.id;
}

// Whether `frame` is of the function that made the event: the inner method, or else the site's.
static bool is_made_in(const struct pair *pair, const struct stack_info *stack_info,
                       uint32_t frame) {
    const struct location *actor =
        stack_info->inner_method ? stack_info->inner_method : stack_info->site;
    return frame && actor && strcmp(trace_frame(pair->trace, frame)->method, actor->function) == 0;
}

static bool same_library_call(const struct pair *pair) {
    if (!is_by_a_function(pair) || pair->dropped->owner.id || !pair->from->inner_method ||
        !pair->to->inner_method ||
        pair->from->inner_method->function != pair->to->inner_method->function)
        return false;
    return is_made_in(pair, pair->to,
                      stacks_part_in(pair->trace, pair->made->stack, pair->dropped->stack));
}

// If the retain happened within the very call that the release's site is making, how many of the
// program's functions lie between the two sites. Otherwise -1.
static int depth_within_one_call(const struct pair *pair) {
    if (!is_by_a_function(pair) || pair->ref->is_handed_off || pair->dropped->variable.address ||
        pair->dropped->owner.id)
        return -1;
    const struct location *call = site_in_activation(pair->from, pair->to->activation);
    if (!call || call->address != pair->to->site->address)
        return -1;
    return (int)(pair->from->activation->depth - pair->to->activation->depth);
}

// Two events that are both deep in a library do not count. A run loop is one call, within which
// many parts of a library keep references of their own.
static bool within_one_call(const struct pair *pair) {
    bool are_both_deep = pair->from->library_depth > SHALLOW && pair->to->library_depth > SHALLOW;
    return !are_both_deep && depth_within_one_call(pair) == 0;
}

// A callback that ends with a release as a tail call leaves no frame, so the library's call of it
// seems to be the release. That very call is then on the retain's stack too. Returns its stack, or
// 0.
static uint32_t call_of_callback(const struct pair *pair) {
    uint32_t call = stacks_meet_at(pair->trace, pair->made->stack, pair->dropped->stack);
    return call && is_made_in(pair, pair->to, trace_stack(pair->trace, call)->frame) ? call : 0;
}

static bool by_tail_call(const struct pair *pair) {
    return (pair->to->library_depth <= SHALLOW || call_of_callback(pair)) &&
           depth_within_one_call(pair) > 0;
}

static bool by_librarys_tail_call(const struct pair *pair) {
    if (!is_by_a_function(pair) || pair->dropped->owner.id || !pair->from->inner_method ||
        !pair->to->inner_method)
        return false;
    uint32_t call = call_of_callback(pair);
    uint32_t callee = pair->made->stack;
    while (call && callee && trace_stack(pair->trace, callee)->caller != call)
        callee = trace_stack(pair->trace, callee)->caller;
    return call && callee && is_made_in(pair, pair->from, trace_stack(pair->trace, callee)->frame);
}

// Whether the function that has the reference made the release, or a caller of it did. A dying
// owner's release does not count: its -dealloc may have lost its frame to a tail call, and so seem
// to be the work of the function that killed it.
static bool by_holder_or_caller(const struct pair *pair) {
    const struct operation *dropped = pair->dropped;
    return is_by_a_function(pair) && !pair->to->inner_method && pair->to->site &&
           (!dropped->owner.id || dropped->is_in_dealloc) &&
           activation_within(pair->ref->held_in, pair->to->activation);
}

static bool same_function_call(const struct pair *pair) {
    return pair->ref->held_in == pair->to->activation && by_holder_or_caller(pair);
}

static bool returned_owned(const struct pair *pair) {
    return by_holder_or_caller(pair) &&
           activation_within(pair->to->activation,
                             ref_receiver(pair->trace, pair->class_id, pair->ref));
}

// Whether the disposal names no variable or collection, and so may be emptying any.
static bool may_empty_variable(const struct pair *pair) {
    return !operation_is_for_storage(pair->dropped) && !pair->dropped->variable.is_on_stack &&
           !pair->dropped->collection.id;
}

static bool holder_dies(const struct pair *pair) {
    return may_empty_variable(pair) && (is_dying_owner(pair, pair->made->variable.holder) ||
                                        is_dying_owner(pair, pair->made->host));
}

// The class whose method made the disposal.
static uint32_t dropper_class(const struct pair *pair) {
    return pair->to->inner_method ? pair->to->inner_class : pair->to->activation->class_id;
}

static bool given_back(const struct pair *pair) {
    return pair->dropped->kind == TRACE_RELEASE && is_by_a_function(pair) &&
           !pair->dropped->variable.address && !pair->dropped->owner.id &&
           related(pair, dropper_class(pair), pair->class_id) &&
           pair->last_added == pair->made->event &&
           is_made_in(pair, pair->to,
                      stacks_part_in(pair->trace, pair->made->stack, pair->dropped->stack));
}

static bool is_by_block(const struct pair *pair) {
    return pair->dropped->is_capture ||
           trace_class(pair->trace, pair->dropped->owner.class_id)->flags & TRACE_CLASS_BLOCK;
}

static bool is_older_than_owner(const struct pair *pair) {
    return ref_last_event(pair->ref) < pair->dropped->owner_born;
}

// A block retains its captures just after it is made, so an older reference is another block's.
static bool captured(const struct pair *pair) {
    return is_by_block(pair) && !is_older_than_owner(pair);
}

// Whether a method of this class made the reference, or had it from a callee that returns it owned.
static bool is_made_by_class(const struct pair *pair, uint32_t class_id) {
    const struct activation *receiver = ref_receiver(pair->trace, pair->class_id, pair->ref);
    for (const struct activation *at = pair->ref->held_in; at != receiver->caller;
         at = at->caller) {
        if (related(pair, at->class_id, class_id))
            return true;
    }
    return false;
}

static bool kept_by_class(const struct pair *pair) {
    const struct operation *dropped = pair->dropped;
    uint32_t kind =
        dropped->variable.holder.id ? dropped->variable.holder.class_id : dropper_class(pair);
    return !dropped->variable.is_on_stack &&
           (is_made_by_class(pair, kind) || is_made_by_class(pair, dropped->owner.class_id));
}

// A retain from before the dying owner was born is not that owner's to release. It may be that of
// +initialize, for a static.
static bool retained_by_class(const struct pair *pair) {
    return pair->made->kind == TRACE_RETAIN && !is_older_than_owner(pair) && kept_by_class(pair);
}

// One collection does not give up another's reference, and a dying object gives up only what it
// took in its own lifetime.
static bool same_library_class(const struct pair *pair) {
    if (pair->made->collection.id && is_by_collection(pair))
        return false;
    return related(pair, pair->from->inner_class, pair->to->inner_class) &&
           !(is_older_than_owner(pair) &&
             related(pair, pair->dropped->owner.class_id, pair->to->inner_class));
}

static bool synthesized_setter(const struct pair *pair) {
    return !pair->to->inner_method && !pair->dropped->variable.is_on_stack &&
           related(pair, pair->from->inner_class, pair->to->activation->class_id);
}

static bool emptied_by_class(const struct pair *pair) {
    uint32_t holder = pair->made->variable.holder.class_id;
    return may_empty_variable(pair) && (related(pair, holder, pair->to->activation->class_id) ||
                                        related(pair, holder, pair->to->inner_class));
}

static bool same_function(const struct pair *pair) {
    return !pair->dropped->variable.is_on_stack && !pair->to->inner_method &&
           pair->to->activation->function == pair->ref->held_in->function;
}

static bool both_by_libraries(const struct pair *pair) {
    bool is_library = pair->to->inner_method || pair->to->is_for_library;
    if (pair->from->sets_property && (pair->to->sets_property || pair->dropped->owner.id))
        return pair->to->sets_property || !pair->to->inner_method || pair->from->inner_method;
    return (pair->from->inner_method || pair->from->is_for_library) && is_library;
}

// A C function has no class, so the classes of the program's methods that called it are compared.
static bool by_library_functions(const struct pair *pair) {
    return pair->from->is_for_library && pair->to->is_for_library &&
           related(pair, pair->from->activation->class_id, pair->to->activation->class_id);
}

// A library gives up only what it was given, and ARC's release of a variable is never wrong. So
// either is believed, though no event shows how it got the reference.
static bool stored_unseen(const struct pair *pair) {
    return !pair->dropped->variable.is_on_stack &&
           (operation_is_for_storage(pair->dropped) || pair->to->inner_method);
}

static bool owner_lets_go(const struct pair *pair) {
    return pair->dropped->owner.id && !pair->dropped->variable.is_on_stack;
}

static bool is_global(const struct pair *pair) {
    return !pair->made->variable.holder.id && !pair->made->host.address && may_empty_variable(pair);
}

// Two things would speak against a pair. A local owns only what its own function got, and what an
// initializer makes is for its ivars.
static bool nothing_against(const struct pair *pair) {
    return !pair->dropped->variable.is_on_stack && pair->ref->held_in->naming.family != FAMILY_INIT;
}

// The first row that applies counts. tests/model/test_pairing_rules.py wants an example of each.
const struct pairing_rule pairing_rules[] = {
    {"same-pool", CERTAINTY_EXACT, POOL, same_pool,
     "A pool releases what was autoreleased into it.", "[x autorelease]; [pool drain];"},
    {"same-method", CERTAINTY_EXACT, METHOD, always,
     "The runtime keeps a method's block until that is removed.",
     "imp_removeBlock(imp_implementationWithBlock(block));"},
    {"same-variable", CERTAINTY_EXACT, VARIABLE | PROGRAM, same_variable,
     "The runtime names one variable or association in both events.",
     "self.name = x; self.name = nil;"},
    {"same-collection", CERTAINTY_EXACT, COLLECTION, same_collection,
     "The collection that added the object removes it, or dies.",
     "[list addObject:x]; [list removeLastObject];"},
    {"same-library-call", CERTAINTY_EXACT, LIBRARY, same_library_call,
     "One call of a library's method retains and releases.", "[timer fire];"},
    {"library-tail-call", CERTAINTY_EXACT, LIBRARY, by_librarys_tail_call,
     "A library's method ends with the release, and so has left the stack by then.",
     "[self retain]; ...; [self autorelease];"},
    {"within-one-call", CERTAINTY_EXACT, PROGRAM | LIBRARY, within_one_call,
     "Both happen inside one call that the program makes.", "[x performSelectorInBackground:...]"},
    {"tail-call", CERTAINTY_EXACT, PROGRAM, by_tail_call,
     "The function that retained, or a caller of it, ends with the release and has left the stack.",
     "void f(id x) { [x retain]; g(); [x release]; } at -O2"},
    {"one-of-many", CERTAINTY_EXACT, VARIABLE | COLLECTION, one_of_many,
     "One line gave the object to more holders than are told apart, and such a holder lets go.",
     "for (Row *row in rows) row.style = x;"},
    {"same-function-call", CERTAINTY_SURE, PROGRAM, same_function_call,
     "One call of a function takes the reference and gives it up.", "x = [X new]; [x release];"},
    {"holder-dies", CERTAINTY_SURE, VARIABLE, holder_dies,
     "The object whose ivar has the reference is being torn down.",
     "- (void)dealloc { [_name release]; }"},
    {"returned-owned", CERTAINTY_SURE, PROGRAM, returned_owned,
     "A callee returned it owned, by the naming rule.", "x = [self newThing]; [x release];"},
    {"given-back", CERTAINTY_SURE, COLLECTION, given_back,
     "An object releases itself just after it has put itself in a collection.",
     "[info setObject:self forKey:key]; [self release];"},
    {"same-table-functions", CERTAINTY_SURE, LIBRARY, by_library_functions,
     "A library's C functions do both, for methods of one class.",
     "NSMapInsert(table, key, x); NSResetMapTable(table);"},
    {"captured", CERTAINTY_PLAUSIBLE, BLOCK, captured,
     "A block that is freed releases what it captured.",
     "block = [^{ use(x); } copy]; [block release];"},
    {"same-library-class", CERTAINTY_PLAUSIBLE, COLLECTION | LIBRARY | PROGRAM, same_library_class,
     "One class of a library does both.", "[scanner setLocale:x]; [scanner release];"},
    {"synthesized-setter", CERTAINTY_PLAUSIBLE, LIBRARY, synthesized_setter,
     "A synthesized setter and a written method of its class look after one ivar.",
     "self.name = x; [name release];"},
    {"retained-by-class", CERTAINTY_PLAUSIBLE, PROGRAM, retained_by_class,
     "A method retained the object, and another of its class releases it.",
     "- (void)setName:(id)x { name = [x retain]; }"},
    {"kept-by-class", CERTAINTY_PLAUSIBLE, PROGRAM, kept_by_class,
     "A method made the object, and another of its class releases it.",
     "- (id)init { name = [X new]; }"},
    {"emptied-by-class", CERTAINTY_PLAUSIBLE, VARIABLE, emptied_by_class,
     "A method of the holder's class empties the ivar with a plain release, as optimised code "
     "does.",
     "_name = nil; at -O2"},
    {"same-function", CERTAINTY_PLAUSIBLE, PROGRAM, same_function,
     "A later call of the same function gives it up.", "[current release]; current = [X new];"},
    {"both-by-libraries", CERTAINTY_PLAUSIBLE, LIBRARY, both_by_libraries,
     "One part of a library hands the reference to another.",
     "[[NSArray alloc] initWithCoder:coder]"},
    {"stored-unseen", CERTAINTY_PLAUSIBLE, PROGRAM, stored_unseen,
     "A variable or a library lets go of what it was given with no event.",
     "_name = [X new]; self.name = nil;"},
    {"owner-lets-go", CERTAINTY_PLAUSIBLE, PROGRAM | LIBRARY, owner_lets_go,
     "A dying object releases what it was given with no event.",
     "box->item = [X new]; [box release];"},
    {"returned-unnamed", CERTAINTY_PLAUSIBLE, PROGRAM, by_holder_or_caller,
     "A callee took the reference, though no name says that it returns it owned.",
     "x = load_image(); [x release];"},
    {"global-emptied", CERTAINTY_GUESS, VARIABLE, is_global,
     "A plain release may be emptying a global.", "current = nil; at -O2"},
    {"no-evidence", CERTAINTY_GUESS, PROGRAM, nothing_against,
     "Nothing speaks for the pair or against it.", "queue_push([X new]); [queue_pop() release];"},
    {"made-for-another", CERTAINTY_UNLIKELY, PROGRAM | LIBRARY, always,
     "The reference was for an ivar or a library, or the release is for a local that never had it.",
     "[[box item] release];"},
    {"anothers-reference", CERTAINTY_CONTRARY, ANY_BUT_POOL, always,
     "The reference is known to be another holder's.", "[[list lastObject] release];"},
};

_Static_assert(COUNT_OF(pairing_rules) <= WORD_BITS, "a ledger has a bit for each rule");
const size_t pairing_rule_count = COUNT_OF(pairing_rules);

bool pairing_is_conclusive(const struct pairing_rule *rule) {
    return rule->applies == same_pool || rule->applies == same_variable ||
           rule->applies == same_collection;
}

bool pairing_gives_back(const struct pairing_rule *rule) {
    return rule->applies == given_back;
}

static enum ref_kind kind_of_ref(const struct pair *pair) {
    if (pair->made->kind == TRACE_AUTORELEASE)
        return POOL;
    if (ref_is_methods(pair->ref))
        return METHOD;
    if (operation_is_for_storage(pair->made))
        return VARIABLE;
    if (pair->made->is_capture)
        return BLOCK;
    if (pair->made->collection.id)
        return COLLECTION;
    return ref_is_programs(pair->trace, pair->class_id, pair->ref) ? PROGRAM : LIBRARY;
}

const struct pairing_rule *pairing_rule_for(const struct trace *trace, uint32_t class_id,
                                            const struct counted_ref *ref,
                                            const struct disposal *disposal) {
    const struct operation *dropped = &disposal->operation;
    const struct pairing_rule *last = &pairing_rules[COUNT_OF(pairing_rules) - 1];
    struct pair pair = {trace,
                        class_id,
                        ref,
                        &ref->operation,
                        dropped,
                        ref->operation.stack_info,
                        dropped->stack_info,
                        disposal->last_added};
    enum ref_kind kind = kind_of_ref(&pair);
    // Only imp_removeBlock gives up a method's reference, however well another release may fit.
    if (kind == METHOD && !pair.to->removes_method)
        return NULL;
    // A pool's reference goes only with a pool's release, and the other way round. But a pool that
    // was pushed before the trace begins may be releasing any reference.
    if ((kind == POOL) != ((dropped->flags & TRACE_BY_POOL) != 0))
        return kind == POOL || dropped->pool ? NULL : last;
    if (kind != POOL && ref->operation.event > dropped->event)
        return last;
    for (const struct pairing_rule *rule = pairing_rules; rule < last; rule++) {
        if (rule->ref_kinds & kind && rule->applies(&pair))
            return rule;
    }
    return last;
}
