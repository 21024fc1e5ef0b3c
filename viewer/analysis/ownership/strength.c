#include "viewer/analysis/ownership/strength.h"

enum strength reference_strength(const struct model *model, const struct snapshot_holder *holder,
                                 const struct snapshot_reference *reference) {
    if (reference->kind != TRACE_REFERENCE_IVAR && reference->kind != TRACE_REFERENCE_CAPTURE)
        return STRENGTH_STRONG;
    const struct variable *weak = model_weak_variable(model, holder->address + reference->place);
    if (weak && !weak->is_cleared && weak->stored.address == reference->target)
        return STRENGTH_WEAK;
    // The snapshot lists the word of a __block variable only if the variable is strong.
    return holder->flags & TRACE_HOLDER_BYREF ? STRENGTH_STRONG : STRENGTH_UNKNOWN;
}
