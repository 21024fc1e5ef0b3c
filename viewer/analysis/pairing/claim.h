// One reference to an object, or several that were made alike, and whose it is.
#ifndef ARCTRACE_VIEWER_ANALYSIS_PAIRING_CLAIM_H
#define ARCTRACE_VIEWER_ANALYSIS_PAIRING_CLAIM_H

#include "viewer/analysis/pairing/deed.h"

// References that were made alike, by an ALLOC, a RETAIN or an AUTORELEASE, and are still held.
struct claim {
    struct deed deed; // the first
    uint64_t count;
    uint64_t last_event;             // of those merged into it, or 0
    const struct activation *holder; // that made them, or that a handoff gave them to
    bool is_handed_off;
    bool is_blurred; // they are for many variables, hosts or collections, of which the deed names
                     // one
};

static inline struct claim claim_of(const struct deed *deed) {
    return (struct claim){.deed = *deed, .count = 1, .holder = deed->origin->activation};
}

static inline uint64_t claim_last_event(const struct claim *claim) {
    return claim->last_event > claim->deed.event ? claim->last_event : claim->deed.event;
}

// Whether the program's own code got this reference, rather than a library or a helper for itself.
// `class_id` is that of the object.
bool claim_is_programs(const struct trace *trace, uint32_t class_id, const struct claim *claim);

// The function that is left with the reference: the claim's holder, or the caller to which that
// returns it by the naming rule.
const struct activation *claim_receiver(const struct trace *trace, uint32_t class_id,
                                        const struct claim *claim);

#endif
