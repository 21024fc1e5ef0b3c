// Tells which words of a snapshot are weak, and so never own.
//
// The scan leaves out an ivar that is declared weak. A weak global, capture or field of C memory is
// known by its address, from the event that stored to it. It is taken for an ordinary word if the
// ring has overwritten that event. So is every weak local or thread-local, since a snapshot does
// not give their addresses.
//
// On arcrt and ObjFW a weak variable has the object's address. On libobjc2, and on Base 1.31 with
// GCC's runtime, it points to a *weak record* in the runtime's memory, and only that points to the
// object. Both of those words are weak.
#ifndef ARCTRACE_VIEWER_ANALYSIS_OWNERSHIP_WEAK_WORDS_H
#define ARCTRACE_VIEWER_ANALYSIS_OWNERSHIP_WEAK_WORDS_H

#include "viewer/analysis/ownership/graph.h"

struct weak_words {
    struct graph *graph;
    const struct model *model;
    struct table records; // a key for each pair of a weak record's memory and its object
};

// The graph must have its nodes.
void weak_words_begin(struct weak_words *words, struct graph *graph, const struct model *model);
// Give it each reference of the snapshot. Returns whether that is a weak variable.
bool weak_words_note(struct weak_words *words, const struct snapshot_holder *holder,
                     const struct snapshot_reference *reference);
// Once the graph has its edges: marks those from weak records, and frees the table.
void weak_words_finish(struct weak_words *words);

#endif
