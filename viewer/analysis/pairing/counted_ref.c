#include "viewer/analysis/pairing/counted_ref.h"

#include <string.h>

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
    // The callee returns an owned object, but may also have made or retained others for that one's
    // use. The result is of the callee's own class cluster; or of the inner method's, if the callee
    // is the root class's and only passed the call on.
    if (ref->operation.kind == TRACE_ALLOC) {
        uint32_t callee = stack_info->callee_class;
        return !callee ||
               classes_akin(
                   trace, trace_class(trace, callee)->superclass ? callee : stack_info->inner_class,
                   class_id);
    }
    // [block copy]. A trace gives a block no superclass, so the test of classes below would fail.
    if (trace_class(trace, class_id)->flags & TRACE_CLASS_BLOCK && stack_info->copies_block)
        return stack_info->callee_family == FAMILY_COPY && stack_info->library_depth == 1;
    return classes_related(trace, stack_info->inner_class, class_id) &&
           stack_info->callee_family != FAMILY_INIT;
}

// Whether a function of this name returns an object of this class owned. An initializer returns
// only its receiver, and what else it makes is for the ivars.
static bool returns_owned(const struct trace *trace, uint32_t class_id,
                          const struct activation *function) {
    if (function->naming.family == FAMILY_INIT)
        return classes_akin(trace, function->class_id, class_id);
    return function->naming.family != FAMILY_NONE;
}

const struct activation *ref_receiver(const struct trace *trace, uint32_t class_id,
                                      const struct counted_ref *ref) {
    const struct activation *at = ref->held_in;
    while (at->depth > MAIN_DEPTH && at != ref->operation.stack_info->last_receiver &&
           returns_owned(trace, class_id, at))
        at = at->caller;
    return at;
}

static bool runs_once_for_class(const struct activation *function) {
    const char *selector = function->naming.class_name && !function->naming.is_instance_method
                               ? strchr(function->function, ' ')
                               : NULL;
    return selector && (strcmp(selector, " initialize]") == 0 || strcmp(selector, " load]") == 0);
}

bool ref_is_made_at_start(const struct counted_ref *ref) {
    const struct activation *at = ref->held_in;
    // A method such as +new hands what it makes to its caller.
    while (at->depth > MAIN_DEPTH && at != ref->operation.stack_info->last_receiver &&
           naming_is_owning_method(&at->naming))
        at = at->caller;
    if (at->depth == MAIN_DEPTH && ref->operation.stack_info->begins_in_main)
        return true;
    for (; at->caller; at = at->caller) {
        if (runs_once_for_class(at))
            return true;
    }
    return false;
}
