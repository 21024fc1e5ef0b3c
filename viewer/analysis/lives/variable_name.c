#include "viewer/analysis/lives/variable_name.h"

#include "viewer/support/memory.h"

#include <inttypes.h>

static char *name_in_holder(const struct trace *trace, const struct variable_ref *variable) {
    const struct trace_class *holder = trace_class(trace, variable->holder.class_id);
    if (holder->flags & TRACE_CLASS_BLOCK)
        return xstrdup("a block's capture");
    uint64_t offset = variable->address - variable->holder.address;
    const struct trace_ivar *ivar = variable_ivar(trace, variable);
    if (!ivar)
        return xasprintf("%s+%" PRIu64, holder->name, offset);
    if (offset == ivar->offset)
        return xasprintf("%s.%s", holder->name, ivar->name);
    return xasprintf("%s.%s+%" PRIu64, holder->name, ivar->name, offset - ivar->offset);
}

char *variable_name(struct symbols *symbols, const struct variable_ref *variable) {
    if (variable->is_on_stack)
        return xstrdup("a local variable");
    if (variable->holder.id)
        return name_in_holder(symbols_trace(symbols), variable);
    const char *global = symbols_global_name(symbols, variable->address);
    return global ? xstrdup(global) : xasprintf("the variable at 0x%" PRIx64, variable->address);
}
