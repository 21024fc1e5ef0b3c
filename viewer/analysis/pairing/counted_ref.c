#include "viewer/analysis/pairing/counted_ref.h"

bool ref_is_programs(const struct trace *trace, uint32_t class_id, const struct counted_ref *ref) {
    const struct stack_info *stack_info = ref->operation.stack_info;
    if (ref->operation.is_capture || (stack_info->sets_property && !ref->is_handed_off))
        return false;
    if (ref->is_handed_off)
        return true;
    if (stack_info->is_for_library || ref->operation.collection.id)
        return false;
    if (!stack_info->inner_method)
        return true;
    if (stack_info->callee_family == FAMILY_NONE)
        return false;
    // The callee may also have made or retained other objects, for the one that it returns. That
    // one is of the callee's own class cluster, or of the agent's if the root class passed the call
    // on.
    if (ref->operation.kind == TRACE_ALLOC) {
        uint32_t callee = stack_info->callee_class;
        return !callee ||
               classes_akin(
                   trace, trace_class(trace, callee)->superclass ? callee : stack_info->inner_class,
                   class_id);
    }
    // A trace gives a block no superclass, so the class whose -copy it has is not among them.
    if (trace_class(trace, class_id)->flags & TRACE_CLASS_BLOCK && stack_info->copies_block)
        return stack_info->callee_family == FAMILY_COPY && stack_info->library_depth == 1;
    return classes_related(trace, stack_info->inner_class, class_id) &&
           stack_info->callee_family != FAMILY_INIT;
}

// An initializer returns only its receiver. What else it makes is for the ivars.
static bool returns_owned(const struct trace *trace, uint32_t class_id,
                          const struct activation *function) {
    if (function->naming.family == FAMILY_INIT)
        return classes_akin(trace, function->class_id, class_id);
    return function->naming.family != FAMILY_NONE;
}

const struct activation *ref_receiver(const struct trace *trace, uint32_t class_id,
                                      const struct counted_ref *ref) {
    const struct activation *at = ref->held_in;
    while (at->depth > 1 && at != ref->operation.stack_info->last_receiver &&
           returns_owned(trace, class_id, at))
        at = at->caller;
    return at;
}
