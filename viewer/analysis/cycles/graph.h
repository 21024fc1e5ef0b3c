// The references between the objects that were left at exit.
//
// Only holders can be in a cycle, so only they are nodes. An edge is *certain* if it is known to
// own its target. The others are words that hold an address, and wait for the events to bear them
// out.
#ifndef ARCTRACE_VIEWER_ANALYSIS_CYCLES_GRAPH_H
#define ARCTRACE_VIEWER_ANALYSIS_CYCLES_GRAPH_H

#include "viewer/analysis/ownership/strength.h"
#include "viewer/support/memory.h"
#include "viewer/trace/snapshot.h"

#define NO_NODE UINT32_MAX

struct node {
    uint64_t address;
    uint64_t id;   // 0 if the trace has no history of it
    uint64_t born; // the event's number, or 0
    uint32_t count;
    uint32_t class_id;
    uint32_t birth_stack;
    uint32_t block_frame;
    uint32_t first_edge;
    uint32_t edge_count;
    uint32_t component; // equal in nodes that reach each other; NO_NODE if it is in no cycle
    uint32_t flags;     // enum trace_holder_flag
};

struct edge {
    uint64_t place;
    uint32_t from;
    uint32_t to;
    enum trace_reference kind;
    bool is_certain;
    bool is_dropped;
};

// All zeros is an empty one.
struct graph {
    ARRAY(struct node) nodes; // by address
    ARRAY(struct edge) edges; // each node's together
    uint64_t event;           // at which it was loaded
};

// The model is at the time of the snapshot.
void graph_load(struct graph *graph, const struct model *model, struct snapshot *snapshot);
void graph_release(struct graph *graph);

// Sets each node's `component`, going by the edges that are not dropped.
void graph_find_components(struct graph *graph);

static inline bool edge_is_in_cycle(const struct graph *graph, const struct edge *edge) {
    uint32_t component = graph->nodes.items[edge->from].component;
    return !edge->is_dropped && component != NO_NODE &&
           component == graph->nodes.items[edge->to].component;
}

#endif
