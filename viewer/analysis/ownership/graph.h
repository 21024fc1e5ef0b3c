// The ownership graph: who owns whom at one snapshot.
//
// A snapshot lists each *word* of memory that has the address of an object, or of memory from
// malloc. Each word is an edge. But a word may be unretained or stale, so the work of this folder
// is to decide which edges *own* their target, that is, have one of its counted references.
//
//   1. load.c      makes the nodes and edges. Some edges own by their kind, such as a strong ivar
//                  under ARC or a retaining association. A word known to be weak never does.
//   2. counts.c    rules out words by arithmetic: an object has no more owners than its count.
//   3. decide.c    reads an object's events if its owners are in doubt and no anchor leads to it by
//                  likely owners, or if a check or a command will tell of it.
//   4. evidence.c  gives each unreleased retain of such an object to the word that matches it best,
//                  as match.c scores them.
//   5. paths.c     finds a path to each node from an anchor. A node that has none is *lost*.
//   6. lost.c      sorts the lost nodes into retain cycles and leaks.
//
// graph_read() or graph_watch() does steps 1 and 2, and graph_decide() the rest. An uncertain edge
// always counts against a finding: a path of possible owners is enough to keep an object from
// being a leak, and a cycle needs edges that surely own all the way round. The exception is a
// pool's entry, which is no path to an object that will outlive the pool; see paths.c.
//
// For example, a Dog has a count of 1, and both Kennel.dog and Vet.patient, compiled without ARC,
// point to it. The count has room for one owner, so after step 2 both edges only possibly own. The
// Dog's one unreleased retain was made in -[Kennel setDog:]. So after step 4, Kennel.dog surely
// owns it, and Vet.patient does not.
//
// Step 4 is skipped for an object whose early events are gone, as when the ring has wrapped. Then
// only the edges that own it by their kind are sure. So a cycle of strong ivars is still a cycle,
// but one through a block's capture or an ivar without ARC comes out as a leak. Only the count can
// rule a word out, so a stale word or a library's table of observers may hide a leak. Nor can its
// retains show that a thread or the runtime has it, so unseen.c anchors it if one may.
//
// With very many objects, step 4 is done for a sample, and sample.c gives the rest the same
// answers.
#ifndef ARCTRACE_VIEWER_ANALYSIS_OWNERSHIP_GRAPH_H
#define ARCTRACE_VIEWER_ANALYSIS_OWNERSHIP_GRAPH_H

#include "viewer/analysis/lives/biography.h"
#include "viewer/trace/snapshot.h"

// Nodes and edges are known by their index in the graph's arrays.
#define NO_NODE UINT32_MAX
#define NO_EDGE UINT32_MAX

enum node_kind {
    NODE_OBJECT, // an Objective-C object, or a block on the heap
    NODE_BYREF,  // the heap cell of a __block variable
    NODE_MEMORY, // plain memory from malloc, such as a C structure or a container's storage
    NODE_ROOTS,  // the globals, or one thread's stack, thread-locals and pools
};

// Why a node counts as alive even if no edge leads to it. Paths start at anchors. Keep the order:
// the rounds in paths.c take the roots, then pools and dying objects, and then all the rest.
enum anchor {
    ANCHOR_NONE,
    ANCHOR_ROOT,    // it is NODE_ROOTS
    ANCHOR_POOL,    // it is an autorelease pool
    ANCHOR_DYING,   // it is being deallocated, or is a zombie
    ANCHOR_KEPT,    // it outlived its -dealloc, or was autoreleased while pools were disabled
    ANCHOR_IN_USE,  // it has an event during or after the snapshot, or its count was changing;
                    // or it is a __block cell whose function is still running
    ANCHOR_THREAD,  // a function that retained it is still running on another thread
    ANCHOR_RUNTIME, // it is a block that was given to imp_implementationWithBlock
    ANCHOR_UNSEEN,  // it may be either of those two, and the retains that would tell are missing
};

struct node {
    uint64_t address;
    uint64_t id;    // the model's, or 0 if the trace has no event of it
    uint64_t born;  // the number of its ALLOC event, or 0
    uint32_t count; // its retain count at the snapshot
    uint32_t size;
    uint32_t class_id;
    uint32_t birth_stack;
    union {
        uint32_t block_frame; // NODE_OBJECT: the function of a block; 0 for any other object
        uint32_t thread;      // NODE_ROOTS: whose they are; 0 for the globals
        uint32_t held_by;     // NODE_MEMORY: see edge_effective_holder()
    };
    uint32_t first_edge;     // its outgoing edges run from here to the next node's `first_edge`
    uint32_t first_incoming; // likewise, in the graph's `incoming`
    uint32_t via;            // if `has_path`: the path's last edge, or NO_EDGE if it starts here
    uint32_t evidence;       // its index in the graph's, plus 1; 0 if its events were not read
    uint16_t flags;          // enum trace_holder_flag
    uint8_t kind;            // enum node_kind
    uint8_t anchor;          // enum anchor
    bool is_whole;           // no wrap or pause since its birth, and its events explain its count
    bool has_path;           // from an anchor, or from the head of a lost group
    bool is_reached;         // its path is from an anchor; otherwise it is *lost*
    bool is_librarys;        // private memory of an Objective-C library; see counts.c
};

// Whether an edge owns its target, weakest first. Memory has no count, so an edge that leads to
// memory is OWNS_SURELY unless it is known to be weak or stale.
enum owning {
    OWNS_NOT,      // it is weak, or the count or the retains rule it out
    OWNS_POSSIBLY, // nothing rules it out, but the count may not have room for it
    OWNS_LIKELY,   // the count has room for it and its rivals; see graph_find_likely()
    OWNS_SURELY,   // its kind owns, or it got a retain that no tie puts in doubt; see evidence.c
};

// One word. The node that it lies in is its *holder*, whether or not it owns.
struct edge {
    uint64_t place; // an offset, index, address or stack id; enum trace_reference says which
    uint32_t from;
    uint32_t to;
    uint32_t retain; // that made it: an index in the graph's `retains`, plus 1; or 0
    uint8_t kind;    // enum trace_reference: an ivar, element, capture, global and so on
    uint8_t owns;    // enum owning
    bool is_weak;
    bool owns_by_kind; // so it is OWNS_SURELY with no need of a retain
};

// What an object's events say of it, chiefly of the references that no edge accounts for.
struct evidence {
    struct operation birth;
    // The unaccounted reference that is likeliest to be a leak. Its operation has no `kind` if
    // there is none.
    struct counted_ref retain;
    // A freed object that had `retain` in an ivar, and did not release it. Otherwise all zeros.
    struct freed_holder freed_holder;
    // The program's newest retain whose pairing is uncertain, and which may be the leak instead.
    const struct stack_info *uncertain_retain;
    struct operation expected_freed; // the call of arctrace_expect_freed(), if any
    // Its latest event was deep in a library, as when a timer fires, and so not in the program's
    // code or in a method that the program called directly.
    bool was_last_used_by_library;
};

// A leaked object or a retain cycle, together with the lost nodes that it keeps alive. Not
// every group becomes a finding: checks/leaks.c passes over singletons, for example.
struct lost_group {
    uint32_t head; // the leaked object, or the one that stands for the cycle
    bool is_cycle;
    uint64_t objects; // in the whole group
    uint64_t bytes;
};

struct graph {
    const struct trace *trace;
    struct analyzer *analyzer;
    uint32_t snapshot_id;
    const struct trace_snapshot *snapshot;
    uint64_t event; // the number of the last event that the snapshot reflects

    ARRAY(struct node) nodes; // followed by a sentinel, which ends the last node's edges
    ARRAY(struct edge) edges; // sorted by `from`
    uint32_t *incoming;       // indexes of edges, sorted by `to`
    struct table by_address;
    struct table unretained_ivars; // by ivar_key(); see counts.c
    bool is_decided;               // graph_decide() has run
    uint32_t *last_stacks;         // by thread id: its latest event's stack; 0 if ended or lost

    ARRAY(struct counted_ref) retains;
    ARRAY(struct evidence) evidence;
    ARRAY(uint32_t) order; // the nodes that have a path, each after the one before it on that path
    ARRAY(struct lost_group) lost_groups;
};

// load.c

// Loads a graph during the caller's own pass over the trace. Start from {.analyzer, .snapshot_id}.
struct graph_watcher {
    struct analyzer *analyzer;
    uint32_t snapshot_id;
    struct graph *graph;           // NULL until the pass has reached the snapshot
    ARRAY(struct object_ref) used; // the objects that had an event while it was being taken
};

// Give it each step from the snapshot's time to the trace's end, and then NULL.
void graph_watch(struct graph_watcher *watcher, const struct model *model, const struct step *step);
// Loads a graph with a pass of its own.
struct graph *graph_read(struct analyzer *analyzer, uint32_t snapshot_id);
void graph_release(struct graph *graph);
uint32_t graph_node_at(const struct graph *graph, uint64_t address); // or NO_NODE
// Whether the node is an object of one of the program's own classes, or a block that it wrote.
bool graph_is_programs(const struct graph *graph, const struct node *node);

// counts.c

// Gives each edge its first `owns`.
void graph_weigh_counts(struct graph *graph);
// A node's count, less the edges that surely own it. Other words compete for this much room.
uint32_t graph_spare_count(const struct graph *graph, uint32_t node);
// Whether some of its count is left even if every word that may own it does, so that a reference is
// in no word at all. With a count of 2, one sure owner and one possible, it has room but no stray.
bool graph_has_stray_count(const struct graph *graph, uint32_t node);

// decide.c

// Settles each edge's `owns`, the paths and the lost groups, with a pass over the trace if any
// events must be read. Those of the `wanted` nodes are read in any case, so that the edges to them
// have their retains. It may be called again with more nodes, and may then change earlier answers.
void graph_decide(struct graph *graph, const uint32_t *wanted, size_t wanted_count);

// evidence.c

// A node's ALLOC, as far as that is known. It has no `kind` if not even its stack is.
struct operation birth_of_node(const struct graph *graph, const struct node *node);

// paths.c

// Sets `via`, `has_path`, `is_reached` and `order` afresh, by edges that own at least so firmly.
void graph_find_paths(struct graph *graph, enum owning weakest);
// Gives paths from a lost node to what it holds, and appends all those nodes to `order`.
void graph_extend_paths(struct graph *graph, uint32_t lost_head);

// components.c

// For each lost node, the number of its strongly connected component, by the edges that own at
// least so firmly. Numbers start at 1, and such an edge never leads to a higher one. A reached node
// has 0. The caller frees the array.
uint32_t *graph_number_components(const struct graph *graph, enum owning weakest);

// lost.c

// Sets `lost_groups`. The paths must have just been found.
void graph_find_lost_groups(struct graph *graph);

// dominators.c

// What would be freed if a node were, including itself: its retained size. That is each node to
// which every path of likely owners passes through it. A pool or a lost holder is no second path.
// It ranks the report's retainers, and sizes `abandoned` and `not-freed` findings. It has no part
// in deciding what is lost.
struct retained {
    uint64_t objects;
    uint64_t bytes;
    uint32_t dominator; // the nearest node that every path to it passes, or NO_NODE
};

// One for each node. The caller frees the array.
struct retained *graph_find_retained(const struct graph *graph);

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

// The node that an edge lies in. If that is plain memory, then the nearest other node that leads to
// it, such as the array whose storage it is; or NO_NODE if there is none.
static inline uint32_t edge_effective_holder(const struct graph *graph, const struct edge *edge) {
    const struct node *holder = edge_holder(graph, edge);
    return holder->kind == NODE_MEMORY ? holder->held_by : edge->from;
}

// The retain that made the edge, or NULL.
static inline const struct counted_ref *edge_retain(const struct graph *graph,
                                                    const struct edge *edge) {
    return edge->retain ? &graph->retains.items[edge->retain - 1] : NULL;
}

// NULL if the node's events were not read.
static inline const struct evidence *node_evidence(const struct graph *graph,
                                                   const struct node *node) {
    return node->evidence ? &graph->evidence.items[node->evidence - 1] : NULL;
}

// The last edge of a node's path. NULL if it has no path, or is where its path starts.
static inline const struct edge *graph_path_edge(const struct graph *graph, uint32_t node) {
    const struct node *target = &graph->nodes.items[node];
    return target->has_path && target->via != NO_EDGE ? &graph->edges.items[target->via] : NULL;
}

// Snapshots of older traces list no roots. load.c then adds those that the events show.
static inline bool graph_has_roots(const struct graph *graph) {
    return graph->snapshot->flags & TRACE_SNAPSHOT_HAS_ROOTS;
}

// A table's key for the objects of one class that one stack made.
static inline uint64_t node_birth_key(const struct node *node) {
    return table_mix(table_mix(0, node->class_id), node->birth_stack);
}

#endif
