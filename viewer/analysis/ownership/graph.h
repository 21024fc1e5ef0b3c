// The ownership graph: who holds whom at one snapshot.
//
// A snapshot gives words that hold an address. Such a word owns its object only if a retain
// accounts for it, and an object's owners cannot outnumber its count. So a graph is made in three
// steps:
//
//   1. load.c       reads the snapshot, with the model at that moment.
//   2. counts.c     rules out the words for which the counts leave no room.
//   3. evidence.c   reads the events of the objects that are still in doubt, and gives each
//                   of their unpaired retains to the word that it accounts for best.
//
// paths.c then finds the way to each node from a root, and lost.c sorts out the nodes that have
// none.
#ifndef ARCTRACE_VIEWER_ANALYSIS_OWNERSHIP_GRAPH_H
#define ARCTRACE_VIEWER_ANALYSIS_OWNERSHIP_GRAPH_H

#include "viewer/analysis/lives/biography.h"
#include "viewer/trace/snapshot.h"

#define NO_NODE UINT32_MAX
#define NO_EDGE UINT32_MAX

enum node_kind {
    NODE_OBJECT, // or a heap block
    NODE_BYREF,  // the heap cell of a __block variable
    NODE_MEMORY, // a block from malloc
    NODE_ROOTS,  // the globals, or one thread's stack, thread-locals and pools
};

// Why a node is alive even if no word shows it.
enum anchor {
    ANCHOR_NONE,
    ANCHOR_ROOT,
    ANCHOR_POOL,    // it is an autorelease pool
    ANCHOR_DYING,   // its -dealloc is running, or has kept it
    ANCHOR_KEPT,    // see TRACE_HOLDER_KEPT
    ANCHOR_IN_USE,  // it has an event during the snapshot, or after it
    ANCHOR_THREAD,  // a function that is still running on another thread has it
    ANCHOR_RUNTIME, // it is the block behind a method
};

struct node {
    uint64_t address;
    uint64_t id;   // 0 if the trace has no event of it
    uint64_t born; // the event's number, or 0
    uint32_t count;
    uint32_t size;
    uint32_t class_id;
    uint32_t birth_stack;
    union {
        uint32_t block_frame; // of an object that is a block
        uint32_t thread;      // of roots, or 0
        uint32_t held_by;     // of memory: the nearest node before it that is no memory, or NO_NODE
    };
    uint32_t first_edge;     // the next node's ends its own
    uint32_t first_incoming; // likewise
    uint32_t via;            // the last edge of its path, or NO_EDGE
    uint32_t evidence;       // its index there, plus 1; or 0
    uint16_t flags;          // enum trace_holder_flag
    uint8_t kind;            // enum node_kind
    uint8_t anchor;          // enum anchor
    bool is_whole;           // all its events are in the trace
    bool has_path;
    bool is_reached;  // from a root or an anchor
    bool is_librarys; // memory that only the objects and globals of Objective-C libraries lead to
};

// Whether an edge owns its target. One that leads to memory is OWNS_SURELY, and only shows the way.
enum owning {
    OWNS_NOT,      // it is weak, or the count or the retains rule it out
    OWNS_POSSIBLY, // nothing rules it out
    OWNS_LIKELY,   // the count has room for it, and nothing else wants that room
    OWNS_SURELY,   // it is known to, or a retain accounts for it
};

struct edge {
    uint64_t place; // see enum trace_reference
    uint32_t from;
    uint32_t to;
    uint32_t retain; // its index among the graph's, plus 1; or 0
    uint8_t kind;    // enum trace_reference
    uint8_t owns;    // enum hold
    bool is_weak;
    bool is_certain; // its kind says that it owns
};

// What an object's events say of the references that no edge accounts for.
struct evidence {
    struct operation birth;
    uint32_t unaccounted;      // how many there are
    struct counted_ref retain; // the likeliest to be at fault; no `kind` if there is none
    const struct stack_info
        *uncertain_retain;            // of the program's newest retain that is paired only in doubt
    struct freed_holder freed_holder; // whose ivar had that one; no `id` if none is known
    struct operation expected_freed;
    bool was_last_used_by_library;
};

// Nodes that no root leads to, for one reason.
struct lost_group {
    uint32_t head; // from which the rest are reached
    bool is_cycle; // the head's whole count comes from the objects that it holds
    uint64_t objects;
    uint64_t bytes;
};

struct graph {
    const struct trace *trace;
    struct analyzer *analyzer;
    uint32_t snapshot_id;
    const struct trace_snapshot *snapshot;
    uint64_t event; // the number of the last one before it was loaded

    ARRAY(struct node) nodes; // followed by one more, which ends the last one's edges
    ARRAY(struct edge) edges; // by `from`
    uint32_t *incoming;       // indexes of edges, by `to`
    struct table by_address;
    struct table unretained_ivars; // see counts.c
    bool is_decided;
    uint32_t *last_stacks; // of each thread that was running, by its id; otherwise 0

    ARRAY(struct counted_ref) retains;
    ARRAY(struct evidence) evidence;
    ARRAY(uint32_t) order; // the nodes that have a path, each after the one that holds it
    ARRAY(struct lost_group) lost_groups;
};

// load.c

// Loads a graph in the course of a pass over the trace. Start from {.origins, .snapshot_id}.
struct graph_watcher {
    struct analyzer *analyzer;
    uint32_t snapshot_id;
    struct graph *graph;           // NULL until the pass has reached the snapshot
    ARRAY(struct object_ref) used; // while the snapshot was being taken
};

// Takes each step from the snapshot's time on, and then NULL.
void graph_watch(struct graph_watcher *watcher, const struct model *model, const struct step *step);
// The same with a pass of its own.
struct graph *graph_read(struct analyzer *analyzer, uint32_t snapshot_id);
void graph_release(struct graph *graph);
uint32_t graph_node_at(const struct graph *graph, uint64_t address); // or NO_NODE

// counts.c
void graph_weigh_counts(struct graph *graph);
// How much of its count is left when the edges that are sure to own it have had theirs.
uint32_t graph_spare_count(const struct graph *graph, uint32_t node);
// Whether it has a reference that no word can have.
bool graph_has_stray_count(const struct graph *graph, uint32_t node);

// evidence.c: decides the graph, with a pass over the trace if that is needed. The events of the
// `wanted` nodes are read in any case. It may be called again for more.
void graph_decide(struct graph *graph, const uint32_t *wanted, size_t wanted_count);

// paths.c: sets `via`, `is_reached` and `order`. The second gives paths to what a lost node holds.
void graph_find_paths(struct graph *graph, enum owning weakest);
void graph_extend_paths(struct graph *graph, uint32_t lost_head);

// components.c: for each lost node, the number of its strongly connected component under the edges
// that hold at least so firmly. An edge never leads to a higher number. The caller frees it.
uint32_t *graph_number_components(const struct graph *graph, enum owning weakest);

// lost.c: sets `lost_groups`, after the paths are found.
void graph_find_lost_groups(struct graph *graph);

// dominators.c: for each node, what would be freed with it. The caller frees it.
struct retained {
    uint64_t objects;
    uint64_t bytes;
    uint32_t dominator; // the nearest node that every path to it passes, or NO_NODE
};
struct retained *graph_find_retained(const struct graph *graph);

// Whether the program's own code defines a node's class, or wrote the block that it is.
bool graph_is_programs(const struct graph *graph, const struct node *node);

#define FOR_EACH_EDGE_FROM(edge, graph, index)                                              \
    for (struct edge *edge = (graph)->edges.items + (graph)->nodes.items[index].first_edge; \
         edge < (graph)->edges.items + (graph)->nodes.items[(index) + 1].first_edge; edge++)

static inline size_t graph_incoming_count(const struct graph *graph, uint32_t node) {
    return graph->nodes.items[node + 1].first_incoming - graph->nodes.items[node].first_incoming;
}

static inline struct edge *graph_incoming(const struct graph *graph, uint32_t node, size_t index) {
    return &graph->edges.items[graph->incoming[graph->nodes.items[node].first_incoming + index]];
}

static inline const struct node *edge_holder(const struct graph *graph, const struct edge *edge) {
    return &graph->nodes.items[edge->from];
}

// The node whose memory an edge lies in, or that keeps that memory. NO_NODE if none is known.
static inline uint32_t edge_effective_holder(const struct graph *graph, const struct edge *edge) {
    const struct node *holder = edge_holder(graph, edge);
    return holder->kind == NODE_MEMORY ? holder->held_by : edge->from;
}

static inline const struct counted_ref *edge_retain(const struct graph *graph,
                                                    const struct edge *edge) {
    return edge->retain ? &graph->retains.items[edge->retain - 1] : NULL;
}

static inline const struct evidence *node_evidence(const struct graph *graph,
                                                   const struct node *node) {
    return node->evidence ? &graph->evidence.items[node->evidence - 1] : NULL;
}

#endif
