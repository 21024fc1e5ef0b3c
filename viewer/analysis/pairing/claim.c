#include "viewer/analysis/pairing/claim.h"

bool claim_is_programs(const struct trace *trace, uint32_t class_id, const struct claim *claim) {
    const struct origin *origin = claim->deed.origin;
    if (claim->deed.is_capture || (origin->sets_property && !claim->is_handed_off))
        return false;
    if (claim->is_handed_off)
        return true;
    if (origin->is_for_library || claim->deed.collection.id)
        return false;
    if (!origin->agent)
        return true;
    if (origin->callee_family == FAMILY_NONE)
        return false;
    // The callee may also have made or retained other objects, for the one that it returns. That
    // one is of the callee's own class cluster, or of the agent's if the root class passed the call
    // on.
    if (claim->deed.kind == TRACE_ALLOC) {
        uint32_t callee = origin->callee_class;
        return !callee ||
               classes_akin(trace,
                            trace_class(trace, callee)->superclass ? callee : origin->agent_class,
                            class_id);
    }
    // A trace gives a block no superclass, so the class whose -copy it has is not among them.
    if (trace_class(trace, class_id)->flags & TRACE_CLASS_BLOCK && origin->copies_block)
        return origin->callee_family == FAMILY_COPY && origin->library_depth == 1;
    return classes_related(trace, origin->agent_class, class_id) &&
           origin->callee_family != FAMILY_INIT;
}

// An initializer returns only its receiver. What else it makes is for the ivars.
static bool returns_owned(const struct trace *trace, uint32_t class_id,
                          const struct activation *function) {
    if (function->naming.family == FAMILY_INIT)
        return classes_akin(trace, function->class_id, class_id);
    return function->naming.family != FAMILY_NONE;
}

const struct activation *claim_receiver(const struct trace *trace, uint32_t class_id,
                                        const struct claim *claim) {
    const struct activation *at = claim->holder;
    while (at->depth > 1 && at != claim->deed.origin->keeper && returns_owned(trace, class_id, at))
        at = at->caller;
    return at;
}
