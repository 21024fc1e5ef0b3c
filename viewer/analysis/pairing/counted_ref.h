// One reference to an object, or several that were made alike, and whose it is.
#ifndef ARCTRACE_VIEWER_ANALYSIS_PAIRING_COUNTED_REF_H
#define ARCTRACE_VIEWER_ANALYSIS_PAIRING_COUNTED_REF_H

#include "viewer/analysis/pairing/operation.h"

// References that were made alike, by an ALLOC, a RETAIN or an AUTORELEASE, and are still held.
struct counted_ref {
    struct operation operation; // the first
    uint64_t count;
    uint64_t last_event;              // of those merged into it, or 0
    const struct activation *held_in; // that made them, or that a handoff gave them to
    bool is_handed_off;
    bool has_many_holders; // they are for many variables, hosts or collections, of which the deed
                           // names one
};

static inline struct counted_ref ref_of(const struct operation *operation) {
    return (struct counted_ref){
        .operation = *operation, .count = 1, .held_in = operation->stack_info->activation};
}

static inline uint64_t ref_last_event(const struct counted_ref *ref) {
    return ref->last_event > ref->operation.event ? ref->last_event : ref->operation.event;
}

// Whether the program's own code got this reference, rather than a library or a helper for itself.
// `class_id` is that of the object.
bool ref_is_programs(const struct trace *trace, uint32_t class_id, const struct counted_ref *ref);

// The function that is left with the reference: the claim's holder, or the caller to which that
// returns it by the naming rule.
const struct activation *ref_receiver(const struct trace *trace, uint32_t class_id,
                                      const struct counted_ref *ref);

#endif
