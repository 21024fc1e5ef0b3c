// The answer to "why is this object alive?": each owner, with its path from a root. A word that is
// known not to own is left out.
#ifndef ARCTRACE_VIEWER_ANALYSIS_OWNERSHIP_OWNERS_H
#define ARCTRACE_VIEWER_ANALYSIS_OWNERSHIP_OWNERS_H

#include "viewer/analysis/ownership/links.h"

enum { MOST_OWNERS = 20 };

struct owner_path {
    struct path path;
    const struct operation *retain; // that made the last link, or NULL
    bool is_believed; // it owns likely or surely; otherwise it is shown with "perhaps"
};

struct owners {
    const struct node *node;
    struct owner_path items[MOST_OWNERS]; // the believed ones first; see rank_of() for the rest
    size_t count;
    size_t left_out;                    // for want of room
    uint32_t unheld;                    // how much of its count no word is known to have
    const struct operation *unreleased; // the retain that made one of those, or NULL
    size_t unproven;                    // words that may have them, though no retain says so
    bool knows_roots;                   // otherwise a holder may be missing from the snapshot
};

// The node must have been among those wanted of graph_decide(). Texts are allocated in the
// formatter's arena.
struct owners owners_of(const struct formatter *formatter, const struct graph *graph,
                        uint32_t node);

// The node of an object that has events, or NO_NODE if it was not alive at the snapshot.
uint32_t graph_node_of(const struct graph *graph, struct object_ref object);

// For a caller that asks about objects one at a time. The graph is read at the first question that
// needs it. Start from {.analyzer, .snapshot_id}.
struct owner_query {
    struct analyzer *analyzer;
    uint32_t snapshot_id; // 0 if the trace has none
    struct graph *graph;
    ARRAY(uint32_t) selected; // nodes, in order of their objects' ids
    uint64_t selected_in_all; // including those past the limit
};

// Decides the graph for these objects, with one pass for them all.
void owner_query_prepare(struct owner_query *owner_query, const struct object_ref *objects,
                         size_t count);
// The same for the first `limit` objects of a selection, which it puts in `selected`.
void owner_query_prepare_selection(struct owner_query *owner_query,
                                   const struct selection *selection, uint64_t limit);
// False if the snapshot does not have the object.
bool owner_query_ask(struct owner_query *owner_query, const struct formatter *formatter,
                     struct object_ref object, struct owners *owners);
// It can then be used for another snapshot.
void owner_query_release(struct owner_query *owner_query);

#endif
