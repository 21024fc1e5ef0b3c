// How well a retain matches a word that points to its object, and what else the files of this
// folder share.
#ifndef ARCTRACE_VIEWER_ANALYSIS_OWNERSHIP_MATCH_H
#define ARCTRACE_VIEWER_ANALYSIS_OWNERSHIP_MATCH_H

#include "viewer/analysis/ownership/graph.h"

// Weakest first.
enum match {
    MATCH_NONE,     // the retain was for something else
    MATCH_POSSIBLE, // the reference may have been put there, for all that the events show
    MATCH_NEARBY,   // circumstances point to it, as when the function that made the holder retained
    MATCH_BY_HOLDER, // the holder's own method or block helper retained it
    MATCH_EXACT,     // the event names that very word, or was in the setter of that ivar
};

// An edge as matching sees it.
struct word {
    const struct edge *edge;
    const struct node *holder; // see edge_effective_holder(); may be NULL, or an object since freed
    uint64_t address;          // or 0 if that is not known
    bool is_in_memory;         // it lies in plain memory, and not in the holder itself
    bool is_in_librarys_memory;
};

struct word word_of_edge(const struct graph *graph, const struct edge *edge);

// `ref` is one of the unreleased references in the ledger of `target`.
enum match match_of(const struct graph *graph, const struct word *word,
                    const struct biography *target, const struct counted_ref *ref);

// Whether `stack` is within the function that has the reference: the one that took it, or the
// caller to which a method of an owning family returned it.
bool ref_is_on_stack(const struct graph *graph, const struct counted_ref *ref, uint32_t stack);

// Stacks and plain memory keep old words that nothing will read again. Any other word, such as an
// ivar, a capture or a global, is called a *variable* here; a local on a stack is not one.
static inline bool edge_may_be_stale(const struct graph *graph, const struct edge *edge) {
    return edge->kind == TRACE_REFERENCE_STACK || edge->kind == TRACE_REFERENCE_MAPPING ||
           edge_holder(graph, edge)->kind == NODE_MEMORY;
}

// A table's key for one ivar of one class, in any instance.
static inline uint64_t ivar_key(const struct graph *graph, const struct edge *edge) {
    return table_mix(table_mix(0, edge_holder(graph, edge)->class_id), edge->place);
}

static inline bool edge_is_of_unretained_ivar(const struct graph *graph, const struct edge *edge) {
    return edge->kind == TRACE_REFERENCE_UNRETAINED ||
           (edge->kind == TRACE_REFERENCE_IVAR &&
            table_find(&graph->unretained_ivars, ivar_key(graph, edge)));
}

// How many alike objects a running thread is believed to have in its registers.
enum { THREAD_REGISTERS = 16 };

typedef ARRAY(uint32_t) node_list;

// A table's record of how many objects have one key.
struct tally {
    struct table_key key;
    uint32_t count;
};

// counts.c: raises the edges to a node from OWNS_POSSIBLY to OWNS_LIKELY, if its count has room.
void graph_find_likely(struct graph *graph, uint32_t node);

// evidence.c: sets a node's evidence from its biography, and decides the edges that lead to it. It
// uses up the references in the biography's ledger.
void graph_match_retains(struct graph *graph, uint32_t index, struct biography *target);

// sample.c

struct sampled {
    uint64_t shape; // as it was before any events were read
    uint32_t node;
};

// The objects that were to be read, of which only some are.
struct sample {
    ARRAY(struct sampled) members; // empty if all are read
};

// If `list` is too long to read, leaves a sample in it.
struct sample sample_take(const struct graph *graph, node_list *list);
// Once those are read, gives the others the same answers. Frees the sample.
void sample_extend(struct graph *graph, struct sample *sample);

// unseen.c: anchors the lost objects that a holder which no snapshot shows may have, and whose
// retains are missing. The paths must have just been found. Returns whether it anchored any.
bool graph_anchor_unseen(struct graph *graph);

#endif
