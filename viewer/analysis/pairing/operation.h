// An event together with its circumstances, which stay true after the model has moved on.
#ifndef ARCTRACE_VIEWER_ANALYSIS_PAIRING_OPERATION_H
#define ARCTRACE_VIEWER_ANALYSIS_PAIRING_OPERATION_H

#include "viewer/analysis/pairing/stack_info.h"
#include "viewer/model/variable_ref.h"

// All zeros is none.
struct operation {
    const struct stack_info *stack_info;
    uint64_t event; // its number, or 0 if only a pinned copy is left
    uint64_t pool;
    // A release or an autorelease that found the object dead or dying has that kind all the same.
    uint32_t kind;
    uint32_t flags; // enum trace_event_flag
    uint32_t thread;
    uint32_t stack;
    struct variable_ref variable;
    struct object_ref host;       // of the association
    struct object_ref collection; // that made the retain or the release, if that is known
    struct object_ref owner;      // whose teardown it is part of, besides the object's own
    uint64_t owner_born;          // the number of its ALLOC, or 0
    enum object_stage owner_stage;
    bool is_in_dealloc; // its site is inside the owner's teardown, rather than around it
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

// Whether it is for an ivar, a global or an association, which outlast the function.
static inline bool operation_is_for_storage(const struct operation *operation) {
    return operation->host.address ||
           (operation->variable.address && !operation->variable.is_on_stack);
}

#endif
