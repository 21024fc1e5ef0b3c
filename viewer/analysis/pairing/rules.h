// The rules by which a release or an autorelease is paired with the reference that it gives up.
#ifndef ARCTRACE_VIEWER_ANALYSIS_PAIRING_RULES_H
#define ARCTRACE_VIEWER_ANALYSIS_PAIRING_RULES_H

#include "viewer/analysis/pairing/counted_ref.h"

// A release or an autorelease.
struct disposal {
    struct operation operation;
    bool is_repeat;      // the program's previous disposal was by the same activation
    uint64_t last_added; // the number of the latest retain by a collection before it, or 0
};

enum certainty {
    CERTAINTY_CONTRARY,  // they cannot well belong together
    CERTAINTY_UNLIKELY,  // something speaks against it
    CERTAINTY_GUESS,     // nothing speaks for it or against it
    CERTAINTY_PLAUSIBLE, // from here up, a disposal arouses no suspicion
    CERTAINTY_SURE,      // from here up, no later disposal can fit better
    CERTAINTY_EXACT,
};

struct pair;

struct pairing_rule {
    const char *name;
    enum certainty certainty;
    unsigned ref_kinds; // a bit for each kind of reference that it is for; see rules.c
    bool (*applies)(const struct pair *pair);
    const char *sentence;
    const char *example;
};

// Best first, and so of two rules the one at the lower address is the better.
extern const struct pairing_rule pairing_rules[];
extern const size_t pairing_rule_count;

// The best rule that applies, or NULL if the disposal cannot be of this reference. `class_id` is
// that of the object.
const struct pairing_rule *pairing_rule_for(const struct trace *trace, uint32_t class_id,
                                            const struct counted_ref *ref,
                                            const struct disposal *disposal);

// Whether the two events name the same pool, variable or collection, so that no other reference
// need be tried.
bool pairing_is_conclusive(const struct pairing_rule *rule);
// Whether the pair is an object's release of itself, which cancels the retain of a collection that
// it has just added itself to.
bool pairing_gives_back(const struct pairing_rule *rule);

#endif
