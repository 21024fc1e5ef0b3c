// Finds the rows of a history that balance each other, so that they can be *folded*, that is,
// hidden.
//
// A *chain* is a retain, any handoffs and autoreleases of that reference, and at last its release.
// A finished chain folds, unless it is the object's birth or death, or one of the first times that
// some code kept the object in a variable or an association.
#ifndef ARCTRACE_VIEWER_ANALYSIS_LIVES_FOLDING_H
#define ARCTRACE_VIEWER_ANALYSIS_LIVES_FOLDING_H

#include "viewer/analysis/lives/history.h"

// Rows are numbered from 1, and 0 is none.
struct chained_row {
    struct history_row row;
    uint64_t previous; // in its chain
};

// A chain that has had no release yet.
struct chain {
    uint64_t last;     // its latest row
    uint64_t variable; // these three are of the operation that made its present reference
    uint32_t stack;
    uint32_t kind;
};

// All zeros is an empty one.
struct folding {
    ARRAY(struct chained_row) rows;
    uint64_t discarded;       // rows before those
    ARRAY(struct chain) open; // oldest first
    ARRAY(uint32_t) shown;    // the stack of each chain that was left unfolded for its storage
};

// `paired` is the reference that the row gives up or hands over, or NULL.
void folding_add(struct folding *folding, const struct history_row *row,
                 const struct counted_ref *paired);
// Drops the oldest rows. Chains that began among them no longer fold.
void folding_discard(struct folding *folding, size_t count);
void folding_release(struct folding *folding);

#endif
