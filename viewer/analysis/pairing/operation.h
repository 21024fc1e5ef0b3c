// An *operation* is an event together with its circumstances: what its stack says, and which
// variable, collection or dying owner it was for. Unlike a step, it stays true after the model has
// moved on.
#ifndef ARCTRACE_VIEWER_ANALYSIS_PAIRING_OPERATION_H
#define ARCTRACE_VIEWER_ANALYSIS_PAIRING_OPERATION_H

#include "viewer/analysis/pairing/stack_info.h"
#include "viewer/model/variable_ref.h"

// All zeros is none, so a `kind` of 0 means that the operation is not known.
struct operation {
    const struct stack_info *stack_info;
    uint64_t event; // its number, or 0 if the ring has lost the event itself
    uint64_t pool;  // as in struct step
    // enum trace_kind. A release or an autorelease that found the object dead or dying has that
    // kind all the same.
    uint32_t kind;
    uint32_t flags; // enum trace_event_flag
    uint32_t thread;
    uint32_t stack;
    struct variable_ref variable;
    struct object_ref host;       // the object that has the association, if it is for one
    struct object_ref collection; // that made the retain or the release, if that is known
    struct object_ref owner;      // another object, whose teardown it is part of
    uint64_t owner_born;          // the number of that object's ALLOC, or 0
    enum object_stage owner_stage;
    bool is_in_dealloc; // its site is inside that teardown, and not the line that began it
    bool is_capture;    // it is made for a block that captures the object
};

// The model has just made this step.
struct operation operation_of_step(struct analyzer *analyzer, const struct model *model,
                                   const struct step *step);
// For an event of which little else is known.
struct operation operation_of_stack(struct analyzer *analyzer, uint32_t kind, uint32_t stack,
                                    uint32_t thread);

// TRACE_RELEASE or TRACE_AUTORELEASE for an attempt at one, and otherwise the event's kind.
uint32_t attempted_kind(const struct trace *trace, const struct trace_event *event);

static inline bool operation_is_disposal(const struct operation *operation) {
    return operation->kind == TRACE_RELEASE || operation->kind == TRACE_AUTORELEASE;
}

// Whether it is for an ivar, a global or an association, which outlast the function.
static inline bool operation_is_for_storage(const struct operation *operation) {
    return operation->host.address ||
           (operation->variable.address && !operation->variable.is_on_stack);
}

#endif
