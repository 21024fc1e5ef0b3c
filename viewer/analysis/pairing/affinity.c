#include "viewer/analysis/pairing/affinity.h"

struct pair {
    const struct trace *trace;
    uint32_t class_id;
    const struct claim *claim;
    const struct deed *made;
    const struct deed *dropped;
};

bool claim_is_programs(const struct trace *trace, uint32_t class_id, const struct claim *claim) {
    const struct origin *origin = claim->deed.origin;
    if (claim->deed.is_capture || (origin->sets_property && !claim->is_handed_off))
        return false;
    if (claim->is_handed_off || !origin->agent)
        return true;
    if (origin->callee_family == FAMILY_NONE)
        return false;
    // The callee may also have made or retained other objects, for the one that it returns.
    if (claim->deed.kind == TRACE_ALLOC)
        return true;
    return classes_related(trace, origin->agent_class, class_id) &&
           origin->callee_family != FAMILY_INIT;
}

// A drain takes its inner pools along, and those have higher ids.
static int pool_affinity(const struct pair *pair) {
    if (pair->made->kind != TRACE_AUTORELEASE)
        return pair->dropped->pool ? AFFINITY_NONE : AFFINITY_CONTRARY;
    if (!(pair->dropped->flags & TRACE_BY_POOL))
        return AFFINITY_NONE;
    bool is_drained =
        pair->made->thread == pair->dropped->thread && pair->made->pool >= pair->dropped->pool;
    return is_drained ? AFFINITY_EXACT : AFFINITY_SURE;
}

static bool owner_holds(const struct deed *dropped, struct object_ref holder) {
    return holder.id && holder.id == dropped->owner.id;
}

// For a claim that a known variable or host holds.
static int storage_affinity(const struct pair *pair) {
    const struct deed *made = pair->made;
    const struct deed *dropped = pair->dropped;
    if (made->variable.address == dropped->variable.address &&
        made->host.address == dropped->host.address)
        return AFFINITY_EXACT;
    if (deed_is_for_storage(dropped))
        return pair->claim->is_blurred ? AFFINITY_CALL : AFFINITY_CONTRARY;
    if (dropped->variable.is_on_stack)
        return AFFINITY_CONTRARY;
    if (owner_holds(dropped, made->variable.holder) || owner_holds(dropped, made->host))
        return AFFINITY_ACTIVATION;
    // Code empties a variable with a plain release when it is optimised, or stores a fresh object.
    uint32_t holder_class = made->variable.holder.class_id;
    const struct origin *origin = dropped->origin;
    if (classes_related(pair->trace, holder_class, origin->activation->class_id) ||
        classes_related(pair->trace, holder_class, origin->agent_class))
        return AFFINITY_CLASS;
    if (!made->variable.holder.id && !made->host.address)
        return origin->activation == made->origin->activation ? AFFINITY_STORED : AFFINITY_GUESS;
    return AFFINITY_GUESS - 5;
}

// Whether each function from the claim's holder out to `receiver` returns what it owns.
static bool is_returned_owned(const struct pair *pair, const struct activation *receiver) {
    for (const struct activation *at = pair->claim->holder; at != receiver; at = at->caller) {
        enum family family = at->naming.family;
        if (family == FAMILY_NONE)
            return false;
        if (family == FAMILY_INIT && !classes_related(pair->trace, at->class_id, pair->class_id))
            return false;
    }
    return true;
}

// A function that ends with a tail call of -release seems to be part of the call that its caller
// made.
static int call_affinity(const struct pair *pair, bool is_programs) {
    const struct origin *from = pair->made->origin;
    const struct origin *to = pair->dropped->origin;
    if (pair->claim->is_handed_off || pair->dropped->variable.address || pair->dropped->owner.id)
        return AFFINITY_NONE;
    const struct location *call = origin_site_in(from, to->activation);
    if (!call || call->address != to->site->address)
        return AFFINITY_NONE;
    // A run loop is one call, in which many parts of a library keep their own references.
    if (from->agent && to->agent && from->library_depth > 2 && to->library_depth > 2 &&
        !classes_related(pair->trace, from->agent_class, to->agent_class))
        return AFFINITY_NONE;
    uint32_t depth = from->activation->depth - to->activation->depth;
    if (!is_programs && depth)
        return AFFINITY_NONE;
    if (from->agent && to->agent && from->agent->function == to->agent->function)
        return AFFINITY_CALL + 5;
    // The tail call most likely came from the outermost callee.
    return AFFINITY_CALL + (depth < 4 ? 4 - (int)depth : 0);
}

static int activation_affinity(const struct pair *pair, bool is_programs) {
    const struct deed *dropped = pair->dropped;
    const struct origin *origin = dropped->origin;
    const struct activation *holder = pair->claim->holder;
    if (pair->made->thread != dropped->thread || deed_is_for_storage(dropped))
        return AFFINITY_NONE;
    int in_call = call_affinity(pair, is_programs);
    if (in_call)
        return in_call;
    bool is_direct = !origin->agent && origin->site;
    if (!is_programs || !is_direct || !activation_within(holder, origin->activation))
        return AFFINITY_NONE;
    // An owner's teardown may have lost its frames to tail calls, and so seem to be its killer's
    // work.
    if (dropped->owner.id && !dropped->is_in_dealloc)
        return AFFINITY_NONE;
    if (holder == origin->activation)
        return AFFINITY_ACTIVATION;
    return is_returned_owned(pair, origin->activation) ? AFFINITY_NAMED : AFFINITY_RETURNED;
}

// Whether a method of this class made the claim, or had it from a callee that returns it owned.
static bool is_made_by_class(const struct pair *pair, uint32_t class_id) {
    for (const struct activation *at = pair->claim->holder; at; at = at->caller) {
        if (classes_related(pair->trace, at->class_id, class_id))
            return true;
        if (at->naming.family == FAMILY_NONE || at->naming.family == FAMILY_INIT)
            break;
    }
    return false;
}

// For a claim that a library or a synthesized method made for itself.
static int library_affinity(const struct pair *pair) {
    const struct deed *dropped = pair->dropped;
    const struct origin *from = pair->made->origin;
    const struct origin *to = dropped->origin;
    if (from->agent && to->agent) {
        // A dying collection gives up only what it took in its own lifetime.
        if (claim_last_event(pair->claim) < dropped->owner_born &&
            classes_related(pair->trace, dropped->owner.class_id, to->agent_class))
            return AFFINITY_LIBRARY - 2;
        return classes_related(pair->trace, from->agent_class, to->agent_class) ? AFFINITY_CLASS + 1
                                                                                : AFFINITY_LIBRARY;
    }
    // A synthesized setter and a hand-written method of its class look after the same ivar.
    if (from->agent && !dropped->variable.is_on_stack &&
        classes_related(pair->trace, from->agent_class, to->activation->class_id))
        return AFFINITY_CLASS;
    if (from->sets_property && (to->sets_property || dropped->owner.id))
        return to->sets_property || !to->agent ? AFFINITY_LIBRARY : AFFINITY_STORED - 1;
    return dropped->owner.id ? AFFINITY_STORED : AFFINITY_GUESS - 2;
}

// For a claim of the program's own that it may have put in an ivar or a global.
static int keeper_affinity(const struct pair *pair) {
    const struct deed *dropped = pair->dropped;
    const struct origin *to = dropped->origin;
    if (classes_related(pair->trace, pair->made->origin->agent_class, to->agent_class))
        return AFFINITY_CLASS;
    if (dropped->variable.is_on_stack)
        return AFFINITY_NONE;

    uint32_t keeper = dropped->variable.holder.class_id;
    if (!keeper)
        keeper = to->agent ? to->agent_class : to->activation->class_id;
    if (is_made_by_class(pair, keeper) || is_made_by_class(pair, dropped->owner.class_id))
        return AFFINITY_CLASS + (dropped->owner.id || dropped->variable.address ? 2 : 0);
    if (!to->agent && to->activation->function == pair->claim->holder->function)
        return AFFINITY_CLASS;
    // A library gives up only what it took, and the ARC of a variable is never wrong.
    if (deed_is_for_storage(dropped) || to->agent)
        return AFFINITY_STORED + 5;
    return dropped->owner.id ? AFFINITY_STORED : AFFINITY_NONE;
}

static int larger(int a, int b) {
    return a > b ? a : b;
}

static int grounds(const struct pair *pair) {
    const struct deed *made = pair->made;
    const struct deed *dropped = pair->dropped;
    if (deed_is_for_storage(made))
        return storage_affinity(pair);
    if (made->is_capture) {
        bool is_by_block =
            dropped->is_capture ||
            trace_class(pair->trace, dropped->owner.class_id)->flags & TRACE_CLASS_BLOCK;
        if (!is_by_block)
            return AFFINITY_CONTRARY;
        // A block retains its captures just after it is made.
        return claim_last_event(pair->claim) < dropped->owner_born ? AFFINITY_STORED
                                                                   : AFFINITY_CLASS + 5;
    }
    if (made->variable.address && made->variable.address == dropped->variable.address &&
        pair->claim->holder == dropped->origin->activation)
        return AFFINITY_EXACT;

    bool is_programs = claim_is_programs(pair->trace, pair->class_id, pair->claim);
    int score = larger(activation_affinity(pair, is_programs),
                       is_programs ? keeper_affinity(pair) : library_affinity(pair));
    // That of another local is second best.
    if (made->variable.address && score >= AFFINITY_ACTIVATION)
        return AFFINITY_NAMED;
    // An initializer consumes its receiver.
    const struct activation *dropper = dropped->origin->activation;
    if (dropper->naming.family == FAMILY_INIT &&
        classes_related(pair->trace, dropper->class_id, pair->class_id))
        score = larger(score, AFFINITY_LIBRARY);
    if (score)
        return score;
    // A local owns only what its function got, and what an initializer makes is for its ivars.
    if (dropped->variable.is_on_stack)
        return AFFINITY_GUESS - 4;
    return pair->claim->holder->naming.family == FAMILY_INIT ? AFFINITY_GUESS - 3 : AFFINITY_GUESS;
}

int affinity(const struct trace *trace, uint32_t class_id, const struct claim *claim,
             const struct disposal *disposal) {
    const struct deed *dropped = &disposal->deed;
    struct pair pair = {trace, class_id, claim, &claim->deed, dropped};
    if (claim->deed.kind == TRACE_AUTORELEASE || dropped->flags & TRACE_BY_POOL)
        return pool_affinity(&pair);
    if (claim->deed.event > dropped->event)
        return AFFINITY_NONE + 1;
    int score = grounds(&pair);
    if (score >= AFFINITY_SURE)
        return score;
    if (!dropped->origin->agent && dropped->origin->activation->naming.lets_go)
        score += score < AFFINITY_RETURNED ? AFFINITY_NAME_HINT : 3;
    return score - (disposal->is_repeat ? 3 : 0);
}
