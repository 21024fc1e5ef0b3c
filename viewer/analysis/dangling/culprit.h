// Finds the *culprit* behind a dangling pointer: the variable or library that kept a pointer to an
// object without owning it, or that two threads used without a lock.
//
// The release that kills such an object is correct, and the faulty store makes no event. The
// evidence is the object's stacks, the machine code at each, and the words that still pointed to it
// when it was found dead.
#ifndef ARCTRACE_VIEWER_ANALYSIS_DANGLING_CULPRIT_H
#define ARCTRACE_VIEWER_ANALYSIS_DANGLING_CULPRIT_H

#include "viewer/analysis/cause.h"
#include "viewer/analysis/dangling/pointers.h"
#include "viewer/analysis/dangling/ranking.h"

// What is known of one use of a dead object.
struct dangling_case {
    struct symbols *symbols;
    const struct biography *biography; // read with `keeps_operations`
    const struct operation *use;       // of the dead object, which may be a release
    const char *selector;              // of that, or ""
    bool has_bad_release;              // pairing found a release with no retain
    struct code_variable read_from;    // if the use is a crash: where the object came from
    struct dangling_pointers pointers;
};

// A library's table of unretained pointers, and the message that takes one out.
struct registration {
    const char *holder; // "the notification centre"
    const char *undo;   // "-removeObserver:"
};

struct culprit {
    const char *rule; // NULL if none applies
    const char *rule_sentence;
    enum finding_cause cause;         // may be unknown, and then only `holder` is known
    struct code_variable holder;      // may be of no kind
    struct ranking stores;            // or the calls that gave it to a setter or a library
    struct operation event;           // the store, if it made an event; or a race's first release
    struct operation racing;          // the access that lost a race
    struct registration registration; // empty if the library has it in the ivar `holder`
    struct operation release;         // from the holder, if it had no reference to give up
    bool is_released;                 // the holder went on to release the object
};

struct culprit find_culprit(const struct dangling_case *dangling);

// registrations.c: the rule for pointers that a library keeps.
bool is_kept_by_library(const struct dangling_case *dangling, struct culprit *culprit);

// variables.c

// The variable that an operation names, or that its site read the receiver from. May be of no kind.
struct code_variable variable_of_operation(struct symbols *symbols,
                                           const struct operation *operation);
// The variable from which the dead object came to its use, through any parameters and getters.
// `still_has_it` says whether a snapshot bears that out.
struct code_variable variable_of_use(const struct dangling_case *dangling, bool *still_has_it);
// "Parcel.label" or a global's name, as a new string; or NULL.
char *code_variable_name(struct symbols *symbols, struct code_variable variable);

#endif
