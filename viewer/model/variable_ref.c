#include "viewer/model/variable_ref.h"

struct variable_ref variable_ref(const struct model *model, uint64_t address, bool is_on_stack) {
    struct variable_ref variable = {.address = address, .is_on_stack = is_on_stack};
    if (address && !is_on_stack)
        variable.holder = object_ref(model_object_around(model, address));
    return variable;
}

const struct trace_ivar *variable_ivar(const struct trace *trace,
                                       const struct variable_ref *variable) {
    if (!variable->holder.id)
        return NULL;
    return trace_ivar_at(trace, variable->holder.class_id,
                         variable->address - variable->holder.address);
}
