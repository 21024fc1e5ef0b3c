// What to call a variable: Screen._obj1, a global's name, or a local.
#ifndef ARCTRACE_VIEWER_MODEL_VARIABLE_NAME_H
#define ARCTRACE_VIEWER_MODEL_VARIABLE_NAME_H

#include "viewer/model/model.h"
#include "viewer/symbols/symbols.h"

// Where a variable lay at some event. It can be named at any later time.
struct variable_home {
    uint64_t address;         // 0 for none
    struct object_ref holder; // the object or block in which it lies, if any
    bool is_on_stack;
};

struct variable_home variable_home(const struct model *model, uint64_t address, bool is_on_stack);

// The ivar that it is, or NULL.
const struct trace_ivar *variable_ivar(const struct trace *trace, const struct variable_home *home);

// "Screen._obj1", "cache", "a local variable", "a block's capture" or "the variable at 0x...". The
// caller frees it.
char *variable_name(struct symbols *symbols, const struct variable_home *home);

#endif
