// A *counted reference*, or `ref`: one unit of an object's retain count, and who has it.
#ifndef ARCTRACE_VIEWER_ANALYSIS_PAIRING_COUNTED_REF_H
#define ARCTRACE_VIEWER_ANALYSIS_PAIRING_COUNTED_REF_H

#include "viewer/analysis/pairing/operation.h"

// One reference that is still held, or several that were made alike. An ALLOC or a RETAIN makes
// one. An AUTORELEASE makes one too, which is the pool's.
struct counted_ref {
    struct operation operation; // that made the first of them
    uint64_t count;
    uint64_t last_event;              // of those merged into it, or 0
    const struct activation *held_in; // that made them, or to which a return handed them off
    bool is_handed_off;               // by ARC's return-value handoff
    bool has_many_holders; // variables, hosts or collections, of which `operation` names only one
};

static inline struct counted_ref ref_of(const struct operation *operation) {
    return (struct counted_ref){
        .operation = *operation, .count = 1, .held_in = operation->stack_info->activation};
}

static inline uint64_t ref_last_event(const struct counted_ref *ref) {
    return ref->last_event > ref->operation.event ? ref->last_event : ref->operation.event;
}

// Whether the runtime took this reference to a block, to keep it as a method's implementation.
static inline bool ref_is_methods(const struct counted_ref *ref) {
    return ref->operation.stack_info->makes_method && !ref->operation.is_capture;
}

// Whether the program's own code got this reference, rather than a library or a helper for itself.
// `class_id` is that of the object.
bool ref_is_programs(const struct trace *trace, uint32_t class_id, const struct counted_ref *ref);

// The function that is left with the reference: `held_in`, or the caller to which that returns it
// by the naming rule, as -newThing does.
const struct activation *ref_receiver(const struct trace *trace, uint32_t class_id,
                                      const struct counted_ref *ref);

// Whether main, a +initialize or a +load took the reference. Those run once, and what they make is
// often meant to last.
bool ref_is_made_at_start(const struct counted_ref *ref);

#endif
