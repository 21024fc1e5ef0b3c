// Whether a retain accounts for a word that points to its object. For the files of this folder.
#ifndef ARCTRACE_VIEWER_ANALYSIS_OWNERSHIP_MATCH_H
#define ARCTRACE_VIEWER_ANALYSIS_OWNERSHIP_MATCH_H

#include "viewer/analysis/ownership/graph.h"

enum match {
    MATCH_NONE,
    MATCH_POSSIBLE,  // the reference may have been put there, for all that the events show
    MATCH_NEARBY,    // the function that made the holder took the reference, and kept it
    MATCH_BY_HOLDER, // the holder's own code took it
    MATCH_EXACT,     // the event names that very word, or a setter is named for it
};

// `holder` has the word, or keeps the memory that it is in. It need not be in the graph any more.
struct word {
    const struct edge *edge;
    const struct node *holder; // NULL for memory that nothing is known to keep
    uint64_t address;          // or 0 if that is not known
    bool is_in_memory;
    bool is_in_librarys_memory;
};

struct word word_of_edge(const struct graph *graph, const struct edge *edge);

enum match match_of(const struct graph *graph, const struct word *word,
                    const struct biography *target, const struct counted_ref *ref);

// Whether a function that the stack is in got the reference, by itself or from a callee.
bool ref_is_on_stack(const struct graph *graph, const struct counted_ref *ref, uint32_t stack);

// Stacks and blocks from malloc keep words that nothing will read again. A variable does not.
static inline bool edge_may_be_stale(const struct graph *graph, const struct edge *edge) {
    return edge->kind == TRACE_REFERENCE_STACK || edge->kind == TRACE_REFERENCE_MAPPING ||
           edge_holder(graph, edge)->kind == NODE_MEMORY;
}

static inline uint64_t ivar_key(const struct graph *graph, const struct edge *edge) {
    return table_mix(table_mix(0, edge_holder(graph, edge)->class_id), edge->place);
}

static inline bool edge_is_of_unretained_ivar(const struct graph *graph, const struct edge *edge) {
    return edge->kind == TRACE_REFERENCE_UNRETAINED ||
           (edge->kind == TRACE_REFERENCE_IVAR &&
            table_find(&graph->unretained_ivars, ivar_key(graph, edge)));
}

// counts.c: raises a node's edges from OWNS_POSSIBLY to OWNS_LIKELY, if its count has room for all.
void graph_find_likely(struct graph *graph, uint32_t node);

#endif
