// Pairs one object's retains with its releases.
//
// Each ALLOC or RETAIN is a claim. A release gives one up, and an autorelease trades one for a
// claim of the pool's. A disposal that surely fits a claim is paired at once. Any other is left
// loose, so that a wrong release does not take the claim of a rightful one that comes later;
// settling then pairs the rest, best fit first. What remains is unpaired. Every list is bounded.
#ifndef ARCTRACE_VIEWER_ANALYSIS_PAIRING_LEDGER_H
#define ARCTRACE_VIEWER_ANALYSIS_PAIRING_LEDGER_H

#include "viewer/analysis/pairing/rules.h"
#include "viewer/support/memory.h"

// A pair that may be wrong.
struct uncertain_pair {
    struct disposal disposal;
    struct counted_ref ref;
    const struct pairing_rule *rule;
};

// Start from {.trace = TRACE, .class_id = CLASS}.
struct ledger {
    const struct trace *trace;
    uint32_t class_id;
    ARRAY(struct counted_ref) refs;         // oldest first
    ARRAY(struct disposal) unpaired;        // likewise
    ARRAY(struct uncertain_pair) uncertain; // the weakest few, weakest first
    ARRAY(uint64_t) given_back;     // the ids of collections whose reference the object made up for
    uint64_t last_added;            // the number of the latest by a collection
    uint64_t rules_used;            // a bit for each pairing rule that has made a pair
    uint64_t unlisted;              // further claims, for which there was no room
    struct operation last_disposal; // the latest that the program's own code made
    // A function has handed its caller a reference that a library had taken for itself, as after
    // -getReturnValue: into a strong local. This is the function's last release before that, or
    // else the library's retain.
    struct operation false_return;
};

// Takes each of the object's deeds in order. Returns whether it surely gives up or hands over a
// claim, and if so copies that to `paired`.
bool ledger_enter(struct ledger *ledger, const struct operation *operation,
                  struct counted_ref *paired);
// Afterwards, `refs` are the unpaired retains and `unpaired` the unpaired releases.
void ledger_settle(struct ledger *ledger);
void ledger_release(struct ledger *ledger);

#endif
