// How well a release or an autorelease fits a reference that it may be giving up.
#ifndef ARCTRACE_VIEWER_ANALYSIS_PAIRING_AFFINITY_H
#define ARCTRACE_VIEWER_ANALYSIS_PAIRING_AFFINITY_H

#include "viewer/analysis/pairing/deed.h"

// References that were made alike, by an ALLOC, a RETAIN or an AUTORELEASE, and are still held.
struct claim {
    struct deed deed; // the first
    uint64_t count;
    uint64_t last_event;             // of those merged into it, or 0
    const struct activation *holder; // that made them, or that a handoff gave them to
    bool is_handed_off;
    bool is_blurred; // they are for many variables or hosts, of which the deed names one
};

static inline uint64_t claim_last_event(const struct claim *claim) {
    return claim->last_event > claim->deed.event ? claim->last_event : claim->deed.event;
}

// A release or an autorelease.
struct disposal {
    struct deed deed;
    bool is_repeat; // its activation had just given up a reference of its own
};

// The grounds for a pair, weakest first. Hints add or take a few points.
enum affinity {
    AFFINITY_NONE = 0,
    AFFINITY_CONTRARY = 10, // they cannot well belong together
    AFFINITY_GUESS = 20,    // nothing speaks for it or against it
    AFFINITY_RETURNED = 30, // a callee made it, though no name says that it comes owned
    AFFINITY_STORED = 40,   // a variable or a dying owner lets go of what it was given unseen
    AFFINITY_LIBRARY = 50,  // libraries did both
    AFFINITY_CLASS = 60,    // one class, or one function at two times, did both
    AFFINITY_NAMED = 70,    // a callee returned it owned, by the naming rule
    AFFINITY_ACTIVATION = 80,
    AFFINITY_CALL = 90,   // both happened within one call that the program made
    AFFINITY_EXACT = 100, // the same variable, owning object or pool

    AFFINITY_NAME_HINT = 9, // for a guess, if the function is named for letting go
    AFFINITY_PLAUSIBLE = AFFINITY_STORED - 5, // from here up, a disposal arouses no suspicion
    AFFINITY_SURE = AFFINITY_NAMED,           // and from here up, no later one can fit better
};

// `class_id` is that of the object.
int affinity(const struct trace *trace, uint32_t class_id, const struct claim *claim,
             const struct disposal *disposal);

// Whether the program's own code got this reference, rather than a library or a helper for itself.
bool claim_is_programs(const struct trace *trace, uint32_t class_id, const struct claim *claim);

#endif
