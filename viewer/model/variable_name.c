#include "viewer/model/variable_name.h"

#include "viewer/support/memory.h"

#include <inttypes.h>

struct variable_home variable_home(const struct model *model, uint64_t address, bool is_on_stack) {
    struct variable_home home = {.address = address, .is_on_stack = is_on_stack};
    if (address && !is_on_stack)
        home.holder = object_ref(model_object_around(model, address));
    return home;
}

const struct trace_ivar *variable_ivar(const struct trace *trace,
                                       const struct variable_home *home) {
    if (!home->holder.id)
        return NULL;
    return trace_ivar_at(trace, home->holder.class_id, home->address - home->holder.address);
}

static char *name_in_holder(const struct trace *trace, const struct variable_home *home) {
    const struct trace_class *holder = trace_class(trace, home->holder.class_id);
    if (holder->flags & TRACE_CLASS_BLOCK)
        return xstrdup("a block's capture");
    uint64_t offset = home->address - home->holder.address;
    const struct trace_ivar *ivar = variable_ivar(trace, home);
    if (!ivar)
        return xasprintf("%s+%" PRIu64, holder->name, offset);
    if (offset == ivar->offset)
        return xasprintf("%s.%s", holder->name, ivar->name);
    return xasprintf("%s.%s+%" PRIu64, holder->name, ivar->name, offset - ivar->offset);
}

char *variable_name(struct symbols *symbols, const struct variable_home *home) {
    if (home->is_on_stack)
        return xstrdup("a local variable");
    if (home->holder.id)
        return name_in_holder(symbols_trace(symbols), home);
    const char *global = symbols_global_name(symbols, home->address);
    return global ? xstrdup(global) : xasprintf("the variable at 0x%" PRIx64, home->address);
}
