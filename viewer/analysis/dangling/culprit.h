// Finds who kept a pointer to an object without owning it, or without a lock.
//
// The release that kills such an object is correct. The evidence is the object's backtraces, the
// machine code at each, and the words that still pointed to it when it was found dead.
#ifndef ARCTRACE_VIEWER_ANALYSIS_DANGLING_CULPRIT_H
#define ARCTRACE_VIEWER_ANALYSIS_DANGLING_CULPRIT_H

#include "viewer/analysis/cause.h"
#include "viewer/analysis/dangling/pointers.h"
#include "viewer/analysis/dangling/ranking.h"

struct dangling_case {
    struct symbols *symbols;
    const struct biography *biography; // which has kept its `operations`
    const struct operation *use;       // of the dead object, which may be a release
    const char *selector;              // of that, or ""
    bool has_bad_release;              // the pairing of retains and releases found one
    struct code_variable read_from;    // if the use is a crash: where the object came from
    struct dangling_pointers pointers;
};

// How a library is told to forget a pointer.
struct registration {
    const char *holder; // "the notification centre"
    const char *undo;   // "-removeObserver:"
};

struct culprit {
    const char *rule; // NULL if none applies
    const char *rule_sentence;
    enum finding_cause cause;    // may be unknown, and then only the holder is
    struct code_variable holder; // may be of no kind
    struct ranking stores;       // or the calls that gave it to a setter or a library
    struct operation event;      // a store that did make one, or the other access of a race
    struct operation racing;     // the access that lost a race
    const struct registration *registration; // NULL if the library has it in the ivar `holder`
    struct operation release;                // from the holder, if it had no reference to give up
    bool is_released;                        // the holder went on to release the object
};

struct culprit find_culprit(const struct dangling_case *dangling);

// registrations.c: the rule for pointers that a library keeps.
bool is_kept_by_library(const struct dangling_case *dangling, struct culprit *culprit);

// variables.c

// The variable that a deed names, or that its site read the receiver from. May be of no kind.
struct code_variable variable_of_operation(struct symbols *symbols,
                                           const struct operation *operation);
// The variable from which the dead object came to its use, through any parameters and getters.
// `still_has_it` says whether a snapshot bears that out.
struct code_variable variable_of_use(const struct dangling_case *dangling, bool *still_has_it);
// "Parcel.label" or a global's name, as a new string; or NULL.
char *code_variable_name(struct symbols *symbols, struct code_variable variable);

#endif
