// Makes a graph's nodes and edges from a snapshot. The model at that moment adds each object's id
// and birth, and tells which words are weak variables.
#include "viewer/analysis/ownership/weak_words.h"

struct indexed_address {
    struct table_key key;
    uint32_t node;
};

// The first node is a root. It has the edges of the holders that live for good and have no record
// in the snapshot, such as a class with an association.
enum { LASTING_HOLDERS = 0 };

uint32_t graph_node_at(const struct graph *graph, uint64_t address) {
    const struct indexed_address *found = address ? table_find(&graph->by_address, address) : NULL;
    return found ? found->node : NO_NODE;
}

static uint32_t clamped(uint64_t number) {
    return number < UINT32_MAX ? (uint32_t)number : UINT32_MAX;
}

static void add_node(struct graph *graph, struct node node) {
    if (graph->nodes.count >= NO_NODE - 1)
        die("%s: a snapshot has too many objects to read", trace_path(graph->trace));
    if (node.address) {
        struct indexed_address *entry = table_insert(&graph->by_address, node.address);
        entry->node = (uint32_t)graph->nodes.count;
    }
    ARRAY_PUSH(&graph->nodes, node);
}

// `tid` is the kernel's id of a thread, or 0 for the globals. The kernel reuses ids, so the newest
// thread that had it is taken.
static void add_roots(struct graph *graph, const struct model *model, uint64_t tid) {
    uint32_t thread = trace_counts(graph->trace)->threads;
    while (thread && (!tid || trace_thread(graph->trace, thread)->tid != tid))
        thread--;
    if (thread)
        graph->last_stacks[thread] = model_thread(model, thread).last_stack;
    add_node(graph, (struct node){.kind = NODE_ROOTS, .anchor = ANCHOR_ROOT, .thread = thread});
}

static void take_from_model(struct node *node, const struct model *model,
                            const struct object *object) {
    node->is_whole = model_knows_whole_life(model, object);
    // If the snapshot and the events disagree, some thread was changing the count at that moment.
    if (node->is_whole && !node->anchor &&
        (object->stage != STAGE_ALIVE || object->count != node->count))
        node->anchor = ANCHOR_IN_USE;
    node->class_id = object->class_id; // key-value observing may have changed it since
    node->id = object->id;
    node->born = object->born;
    node->birth_stack = object->born ? object->birth_stack : node->birth_stack;
    node->size = node->size ? node->size : object->size;
}

static struct node node_of(const struct model *model, const struct snapshot_holder *holder) {
    struct node node = {
        .address = holder->address,
        .count = clamped(holder->count),
        .size = clamped(holder->size),
        .class_id = holder->class_id,
        .birth_stack = holder->birth_stack,
        .block_frame = holder->block_frame,
        .flags = (uint16_t)holder->flags,
        .kind = holder->flags & TRACE_HOLDER_MEMORY  ? NODE_MEMORY
                : holder->flags & TRACE_HOLDER_BYREF ? NODE_BYREF
                                                     : NODE_OBJECT,
    };
    if (node.kind == NODE_MEMORY)
        node.held_by = NO_NODE;
    else if (holder->flags & (TRACE_HOLDER_DYING | TRACE_HOLDER_DEAD) || !node.count)
        node.anchor = ANCHOR_DYING;
    else if (holder->flags & TRACE_HOLDER_POOL)
        node.anchor = ANCHOR_POOL;
    else if (holder->flags & TRACE_HOLDER_KEPT)
        node.anchor = ANCHOR_KEPT;
    const struct object *object = model_object_at(model, holder->address);
    if (object && node.kind == NODE_OBJECT && (object->stage != STAGE_FREED || node.anchor))
        take_from_model(&node, model, object);
    return node;
}

// A snapshot with no roots leaves out the objects that refer to none.
static void add_unlisted_objects(struct graph *graph, const struct model *model) {
    const struct object *object;
    for (uint32_t at = 0; (object = model_each_object(model, &at));) {
        if (graph_node_at(graph, object->key.address) == NO_NODE)
            add_node(graph, node_of(model, &(struct snapshot_holder){.address = object->key.address,
                                                                     .count = object->count}));
    }
}

static void load_nodes(struct graph *graph, const struct model *model) {
    add_roots(graph, model, 0);
    struct snapshot *snapshot = snapshot_open(graph->trace, graph->snapshot_id);
    for (const struct snapshot_holder *holder; (holder = snapshot_next(snapshot));) {
        if (holder->is_roots)
            add_roots(graph, model, holder->tid);
        else if (!(holder->flags & TRACE_HOLDER_CONTINUED) &&
                 graph_node_at(graph, holder->address) == NO_NODE)
            add_node(graph, node_of(model, holder));
    }
    snapshot_close(snapshot);
}

// Whether this kind of word always owns its target. The scan marks a word of a __block cell as a
// capture only if the cell says that it is strong. A block does not say which of its captures are,
// so those need a retain to prove it. So does a global, even under ARC.
static bool owns_by_kind(const struct snapshot_holder *holder,
                         const struct snapshot_reference *reference) {
    switch (reference->kind) {
    case TRACE_REFERENCE_STRONG_IVAR:
    case TRACE_REFERENCE_ASSOCIATION:
    case TRACE_REFERENCE_ELEMENT:
    case TRACE_REFERENCE_BYREF:
    case TRACE_REFERENCE_POOLED:
        return true;
    default:
        return reference->kind == TRACE_REFERENCE_CAPTURE && holder->flags & TRACE_HOLDER_BYREF;
    }
}

static void add_edge(struct graph *graph, struct edge edge) {
    if (graph->edges.count >= NO_EDGE - 1)
        die("%s: a snapshot has too many references to read", trace_path(graph->trace));
    if (edge.to != NO_NODE && edge.from != NO_NODE)
        ARRAY_PUSH(&graph->edges, edge);
}

static void load_edges(struct graph *graph, const struct model *model) {
    struct snapshot *snapshot = snapshot_open(graph->trace, graph->snapshot_id);
    // load_nodes() read the holders in this same order, so `next` is the node of the next new one.
    // Any other holder continues an earlier record, or repeats one and is skipped.
    uint32_t next = LASTING_HOLDERS + 1;
    struct weak_words weak_words;
    weak_words_begin(&weak_words, graph, model);
    for (const struct snapshot_holder *holder; (holder = snapshot_next(snapshot));) {
        uint32_t from = holder->is_roots ? next : graph_node_at(graph, holder->address);
        if (holder->flags & TRACE_HOLDER_CONTINUED)
            from = from == NO_NODE || graph->nodes.items[from].kind != NODE_OBJECT ? LASTING_HOLDERS
                                                                                   : from;
        else if (from == next)
            next++;
        else
            continue;
        for (size_t i = 0; i < holder->reference_count; i++) {
            const struct snapshot_reference *reference = &holder->references[i];
            bool weak = weak_words_note(&weak_words, holder, reference);
            add_edge(graph,
                     (struct edge){.place = reference->place,
                                   .from = from,
                                   .to = graph_node_at(graph, reference->target),
                                   .kind = (uint8_t)reference->kind,
                                   .is_weak = weak,
                                   .owns_by_kind = !weak && owns_by_kind(holder, reference)});
        }
    }
    weak_words_finish(&weak_words);
    snapshot_close(snapshot);
}

// For a snapshot that lists no roots: the events still show what pools and strong globals hold.
static void add_known_roots(struct graph *graph, const struct model *model) {
    for (uint32_t node = 0; node < graph->nodes.count; node++) {
        const struct object *object = model_object_at(model, graph->nodes.items[node].address);
        for (uint32_t owed = object ? object->owed : 0; owed; owed--)
            add_edge(graph, (struct edge){
                                .to = node, .kind = TRACE_REFERENCE_POOLED, .owns_by_kind = true});
        if (graph->nodes.items[node].flags & TRACE_HOLDER_IN_GLOBAL)
            add_edge(graph, (struct edge){.to = node, .kind = TRACE_REFERENCE_GLOBAL});
    }
    const struct variable *variable;
    for (uint32_t at = 0; (variable = model_each_strong_variable(model, &at));) {
        if (symbols_is_global(analyzer_symbols(graph->analyzer), variable->key.address))
            add_edge(graph, (struct edge){.place = variable->key.address,
                                          .to = graph_node_at(graph, variable->stored.address),
                                          .kind = TRACE_REFERENCE_GLOBAL});
    }
}

// Two counting sorts: of the edges by `from`, and of their indexes by `to`. It also adds the
// sentinel node.
static void index_edges(struct graph *graph) {
    ARRAY_PUSH(&graph->nodes, (struct node){0});
    size_t node_count = --graph->nodes.count;
    struct node *nodes = graph->nodes.items;
    struct edge *edges = graph->edges.items;
    for (size_t i = 0; i < graph->edges.count; i++) {
        nodes[edges[i].from].first_edge++;
        nodes[edges[i].to].first_incoming++;
    }
    for (size_t i = 1; i <= node_count; i++) {
        nodes[i].first_edge += nodes[i - 1].first_edge;
        nodes[i].first_incoming += nodes[i - 1].first_incoming;
    }
    struct edge *sorted = xcalloc(graph->edges.count + 1, sizeof *sorted);
    for (size_t i = graph->edges.count; i-- > 0;)
        sorted[--nodes[edges[i].from].first_edge] = edges[i];
    free(edges);
    graph->edges.items = sorted;
    graph->edges.capacity = graph->edges.count;
    graph->incoming = xcalloc(graph->edges.count + 1, sizeof *graph->incoming);
    for (size_t i = graph->edges.count; i-- > 0;)
        graph->incoming[--nodes[sorted[i].to].first_incoming] = (uint32_t)i;
}

static struct graph *load_graph(struct analyzer *analyzer, const struct model *model,
                                uint32_t snapshot_id) {
    struct graph *graph = xcalloc(1, sizeof *graph);
    graph->trace = model_trace(model);
    graph->analyzer = analyzer;
    graph->snapshot_id = snapshot_id;
    graph->snapshot = trace_snapshot(graph->trace, snapshot_id);
    graph->event = model_totals(model)->event;
    graph->last_stacks =
        xcalloc((size_t)trace_counts(graph->trace)->threads + 1, sizeof *graph->last_stacks);
    table_init(&graph->by_address, sizeof(struct indexed_address));
    table_init(&graph->unretained_ivars, sizeof(struct table_key));
    bool has_roots = graph_has_roots(graph);
    load_nodes(graph, model);
    if (!has_roots)
        add_unlisted_objects(graph, model);
    load_edges(graph, model);
    if (!has_roots)
        add_known_roots(graph, model);
    index_edges(graph);
    graph_weigh_counts(graph);
    return graph;
}

// An object that has an event during or after the snapshot was within the program's reach, whatever
// the scan found.
static void note_use(struct graph *graph, uint64_t address, uint64_t id) {
    uint32_t index = graph_node_at(graph, address);
    struct node *node = index == NO_NODE ? NULL : &graph->nodes.items[index];
    if (node && node->kind == NODE_OBJECT && !node->anchor && (!node->id || node->id == id))
        node->anchor = ANCHOR_IN_USE;
}

void graph_watch(struct graph_watcher *watcher, const struct model *model,
                 const struct step *step) {
    const struct trace_snapshot *snapshot =
        trace_snapshot(model_trace(model), watcher->snapshot_id);
    if (step && step->entry->event.time <= snapshot->time)
        return;
    // Other threads run on between `time` and `fixed_time`, and the snapshot shows some moment
    // between the two. So the graph is loaded after both.
    if (step && step->object && !watcher->graph)
        ARRAY_PUSH(&watcher->used, object_ref(step->object));
    if (!watcher->graph && (!step || step->entry->event.time > snapshot->fixed_time)) {
        watcher->graph = load_graph(watcher->analyzer, model, watcher->snapshot_id);
        // The model has already applied this step, which is later than the snapshot.
        watcher->graph->event -= step && trace_entry_is_numbered(step->entry);
        for (size_t i = 0; i < watcher->used.count; i++)
            note_use(watcher->graph, watcher->used.items[i].address, watcher->used.items[i].id);
        free(watcher->used.items);
        memset(&watcher->used, 0, sizeof watcher->used);
    }
    if (watcher->graph && step && step->object)
        note_use(watcher->graph, step->object->key.address, step->object->id);
}

struct graph *graph_read(struct analyzer *analyzer, uint32_t snapshot_id) {
    struct graph_watcher watcher = {.analyzer = analyzer, .snapshot_id = snapshot_id};
    struct model *model = model_open(symbols_trace(analyzer_symbols(analyzer)));
    model_show_progress(model, "reading holders");
    for (const struct step *step; (step = model_next(model));)
        graph_watch(&watcher, model, step);
    graph_watch(&watcher, model, NULL);
    model_close(model);
    return watcher.graph;
}

void graph_release(struct graph *graph) {
    if (!graph)
        return;
    free(graph->nodes.items);
    free(graph->edges.items);
    free(graph->incoming);
    table_release(&graph->by_address);
    table_release(&graph->unretained_ivars);
    free(graph->last_stacks);
    free(graph->retains.items);
    free(graph->evidence.items);
    free(graph->order.items);
    free(graph->lost_groups.items);
    free(graph);
}

bool graph_is_programs(const struct graph *graph, const struct node *node) {
    struct symbols *symbols = analyzer_symbols(graph->analyzer);
    if (node->kind != NODE_OBJECT)
        return false;
    uint32_t module = node->block_frame ? trace_frame(graph->trace, node->block_frame)->module
                                        : trace_class(graph->trace, node->class_id)->module;
    return module && symbols_module_code_kind(symbols, module) == CODE_PROGRAM;
}
