// Pairs one object's retains with its releases. The count alone cannot say which release was one
// too many, or which retain was never released.
//
// Each ALLOC or RETAIN adds a reference. A release gives one up, and an autorelease trades one for
// a reference of the pool's; both are *disposals*. A disposal that surely fits a reference, by the
// rules in rules.c, is paired at once. Any other waits, so that a wrong release does not take the
// reference of a rightful one that comes later. Settling then pairs those, best fit first. Every
// list is bounded.
#ifndef ARCTRACE_VIEWER_ANALYSIS_PAIRING_LEDGER_H
#define ARCTRACE_VIEWER_ANALYSIS_PAIRING_LEDGER_H

#include "viewer/analysis/pairing/rules.h"
#include "viewer/support/memory.h"

// A pair that was made by a rule below CERTAINTY_EXACT, and so may be wrong.
struct uncertain_pair {
    struct disposal disposal;
    struct counted_ref ref;
    const struct pairing_rule *rule;
};

// Start from {.trace = TRACE, .class_id = CLASS}.
struct ledger {
    const struct trace *trace;
    uint32_t class_id;
    ARRAY(struct counted_ref) refs;         // still held; oldest first
    ARRAY(struct disposal) unpaired;        // oldest first
    ARRAY(struct uncertain_pair) uncertain; // the weakest few, weakest first
    ARRAY(uint64_t) given_back;     // the ids of collections that the rule "given-back" has paired
    uint64_t last_added;            // the number of the latest retain by a collection
    uint64_t rules_used;            // a bit for each pairing rule that has made a pair
    uint64_t unlisted;              // further references, for which `refs` had no room
    struct operation last_disposal; // the latest that the program's own code made
    // Set if a function returned, as its own, a reference that a library had taken for itself. That
    // happens after -getReturnValue: into a strong local. This is the function's last release
    // before the return, or else the library's retain.
    struct operation false_return;
};

// Takes each of the object's operations in order. Returns whether this one was paired at once or
// handed a reference off, and if so copies that reference to `paired`.
bool ledger_enter(struct ledger *ledger, const struct operation *operation,
                  struct counted_ref *paired);
// Afterwards, `refs` are the retains with no release, and `unpaired` the releases with no retain.
void ledger_settle(struct ledger *ledger);
void ledger_release(struct ledger *ledger);

#endif
