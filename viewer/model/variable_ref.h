// Identifies a variable by where it lay at some event. Unlike a pointer into the model, this stays
// meaningful after the model has moved on, or the object that had the variable has died.
#ifndef ARCTRACE_VIEWER_MODEL_VARIABLE_REF_H
#define ARCTRACE_VIEWER_MODEL_VARIABLE_REF_H

#include "viewer/model/model.h"

struct variable_ref {
    uint64_t address;         // 0 for none
    struct object_ref holder; // the object or block in which it lies, if any
    bool is_on_stack;
};

struct variable_ref variable_ref(const struct model *model, uint64_t address, bool is_on_stack);

// The ivar that it is, or NULL.
const struct trace_ivar *variable_ivar(const struct trace *trace,
                                       const struct variable_ref *variable);

#endif
