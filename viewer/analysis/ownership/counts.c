// Decides what can be decided from the retain counts alone, with no look at any event. The edges
// that own by their kind use up part of an object's count, and the other words compete for the
// *spare count* that is left.
#include "viewer/analysis/ownership/match.h"

#include "viewer/trace/known_names.h"

#include <string.h>

static bool inherits_role(const struct trace *trace, uint32_t class_id, enum name_role role) {
    for (; class_id; class_id = trace_class(trace, class_id)->superclass) {
        if (is_known_as(trace, trace_class(trace, class_id)->name, role))
            return true;
    }
    return false;
}

// Such as NSValue or NSMapTable, whose memory has whatever pointers the program put there.
static bool is_pointer_container(const struct trace *trace, uint32_t class_id) {
    return inherits_role(trace, class_id, NAME_POINTER_CONTAINER);
}

// Whether the memory that an edge leads to is the private storage of a library's class. A C library
// is another matter: its memory may have the program's reference as a callback's context. The
// difference counts only when retains are matched, in match.c's weakest_match().
static bool leads_to_librarys_memory(const struct graph *graph, const struct edge *edge) {
    const struct node *holder = edge_holder(graph, edge);
    struct symbols *symbols = analyzer_symbols(graph->analyzer);
    if (holder->kind == NODE_OBJECT)
        return !graph_is_programs(graph, holder) && !holder->block_frame &&
               !is_pointer_container(graph->trace, holder->class_id);
    uint32_t module =
        edge->kind == TRACE_REFERENCE_GLOBAL ? symbols_module_at(symbols, edge->place) : 0;
    return module && symbols_module_code_kind(symbols, module) != CODE_PROGRAM &&
           symbols_module_defines_class(graph->trace, module);
}

typedef ARRAY(uint32_t) node_queue;

static bool leads_to_memory(const struct graph *graph, const struct edge *edge) {
    return graph->nodes.items[edge->to].kind == NODE_MEMORY && !edge->is_weak;
}

// Sets `held_by` in the memory that nodes of one kind lead to, unless it is set already. That
// memory counts as a library's until find_programs_memory() has run.
static void find_memory_holders(struct graph *graph, enum node_kind kind, node_queue *queue) {
    struct node *nodes = graph->nodes.items;
    queue->count = 0;
    for (uint32_t i = 0; i < graph->nodes.count; i++) {
        if (nodes[i].kind == kind)
            ARRAY_PUSH(queue, i);
    }
    for (size_t next = 0; next < queue->count; next++) {
        FOR_EACH_EDGE_FROM(edge, graph, queue->items[next]) {
            if (!leads_to_memory(graph, edge) || nodes[edge->to].held_by != NO_NODE)
                continue;
            nodes[edge->to].held_by = edge_effective_holder(graph, edge);
            nodes[edge->to].is_librarys = true;
            ARRAY_PUSH(queue, edge->to);
        }
    }
}

// Clears `is_librarys` in all memory that can be reached other than through a library.
static void find_programs_memory(struct graph *graph, node_queue *queue) {
    struct node *nodes = graph->nodes.items;
    queue->count = 0;
    for (size_t i = 0; i < graph->edges.count; i++) {
        const struct edge *edge = &graph->edges.items[i];
        if (leads_to_memory(graph, edge) && nodes[edge->from].kind != NODE_MEMORY &&
            !leads_to_librarys_memory(graph, edge))
            ARRAY_PUSH(queue, edge->to);
    }
    for (size_t next = 0; next < queue->count; next++) {
        if (!nodes[queue->items[next]].is_librarys)
            continue;
        nodes[queue->items[next]].is_librarys = false;
        FOR_EACH_EDGE_FROM(edge, graph, queue->items[next]) {
            if (leads_to_memory(graph, edge))
                ARRAY_PUSH(queue, edge->to);
        }
    }
}

uint32_t graph_spare_count(const struct graph *graph, uint32_t node) {
    uint32_t spare = graph->nodes.items[node].count;
    for (size_t i = 0; spare && i < graph_incoming_count(graph, node); i++)
        spare -= graph_incoming(graph, node, i)->owns == OWNS_SURELY;
    return spare;
}

bool graph_has_stray_count(const struct graph *graph, uint32_t node) {
    uint32_t left = graph->nodes.items[node].count;
    for (size_t i = 0; left && i < graph_incoming_count(graph, node); i++)
        left -= graph_incoming(graph, node, i)->owns != OWNS_NOT;
    return left;
}

// An object may put itself in a collection and then release itself, so that the collection does not
// really own it. Only its events show that. So if some are missing, an element is not taken to use
// up the count.
static bool may_have_given_back(const struct graph *graph, uint32_t node) {
    for (size_t i = 0; !graph->nodes.items[node].is_whole && i < graph_incoming_count(graph, node);
         i++) {
        if (graph_incoming(graph, node, i)->kind == TRACE_REFERENCE_ELEMENT)
            return true;
    }
    return false;
}

// A global, or an unused word of other memory, may still point to memory that was freed, and that
// malloc has since given to a container that shares its storage with no one, such as NSHashTable.
// Only the container really leads there.
static void drop_stale_pointers(struct graph *graph, uint32_t memory) {
    size_t count = graph_incoming_count(graph, memory);
    uint32_t container = NO_NODE;
    for (size_t i = 0; count > 1 && i < count && container == NO_NODE; i++) {
        const struct edge *edge = graph_incoming(graph, memory, i);
        const struct node *holder = edge_holder(graph, edge);
        if (holder->kind == NODE_OBJECT && !graph_is_programs(graph, holder) &&
            inherits_role(graph->trace, holder->class_id, NAME_PRIVATE_CONTAINER))
            container = edge->from;
    }
    for (size_t i = 0; container != NO_NODE && i < count; i++) {
        struct edge *edge = graph_incoming(graph, memory, i);
        if (edge_holder(graph, edge)->kind != NODE_OBJECT &&
            edge_effective_holder(graph, edge) != container)
            edge->owns = OWNS_NOT;
    }
}

static void weigh_node(struct graph *graph, uint32_t index) {
    struct node *node = &graph->nodes.items[index];
    size_t count = graph_incoming_count(graph, index);
    for (size_t i = 0; i < count; i++) {
        struct edge *edge = graph_incoming(graph, index, i);
        edge->owns = edge->owns_by_kind || leads_to_memory(graph, edge) ? OWNS_SURELY : OWNS_NOT;
    }
    // So far ANCHOR_IN_USE means that the count changed during the scan, and so rules out nothing.
    bool has_room = graph_spare_count(graph, index) || node->anchor == ANCHOR_IN_USE;
    bool has_room_for_variables = has_room || may_have_given_back(graph, index);
    for (size_t i = 0; i < count; i++) {
        struct edge *edge = graph_incoming(graph, index, i);
        if (edge->owns == OWNS_NOT && !edge->is_weak &&
            (edge_may_be_stale(graph, edge) ? has_room : has_room_for_variables))
            edge->owns = OWNS_POSSIBLY;
    }
    if (node->kind == NODE_MEMORY)
        drop_stale_pointers(graph, index);
    // A __block cell with count to spare is still held by the function that declares the variable.
    if (node->kind == NODE_BYREF && has_room)
        node->anchor = ANCHOR_IN_USE;
}

// If the count rules out an ivar in one instance, it is most likely a delegate or a back pointer in
// every instance. Such ivars, like those declared __unsafe_unretained, never become OWNS_LIKELY.
static void find_unretained_ivars(struct graph *graph) {
    for (size_t i = 0; i < graph->edges.count; i++) {
        const struct edge *edge = &graph->edges.items[i];
        if (edge->kind == TRACE_REFERENCE_IVAR && edge->owns == OWNS_NOT &&
            !graph->nodes.items[edge->to].anchor)
            table_find_or_insert(&graph->unretained_ivars, ivar_key(graph, edge));
    }
}

static bool wants_room(const struct graph *graph, const struct edge *edge, bool is_stale) {
    return edge->owns == OWNS_POSSIBLY && edge_may_be_stale(graph, edge) == is_stale &&
           !edge_is_of_unretained_ivar(graph, edge);
}

void graph_find_likely(struct graph *graph, uint32_t node) {
    uint32_t room = graph_spare_count(graph, node);
    size_t count = graph_incoming_count(graph, node);
    // Ivars, captures and globals get the room first. Words that may be stale get what is left, and
    // only once the object's events have been read. Within each round it is all or none: with more
    // words than room, there is no telling which of them own. An unretained ivar takes no part, so
    // it does not keep the others from the room.
    bool takes_stale = graph->nodes.items[node].evidence;
    for (int stale = false; stale <= takes_stale; stale++) {
        size_t wanting = 0;
        for (size_t i = 0; i < count; i++) {
            const struct edge *edge = graph_incoming(graph, node, i);
            wanting += wants_room(graph, edge, stale);
        }
        if (wanting > room)
            return;
        room -= (uint32_t)wanting;
        for (size_t i = 0; i < count; i++) {
            struct edge *edge = graph_incoming(graph, node, i);
            if (wants_room(graph, edge, stale))
                edge->owns = OWNS_LIKELY;
        }
    }
}

void graph_weigh_counts(struct graph *graph) {
    node_queue queue = {0};
    // Objects come first, so that an array's storage belongs to the array even if a stack points to
    // it too.
    find_memory_holders(graph, NODE_OBJECT, &queue);
    find_memory_holders(graph, NODE_BYREF, &queue);
    find_memory_holders(graph, NODE_ROOTS, &queue);
    find_programs_memory(graph, &queue);
    free(queue.items);
    for (uint32_t node = 0; node < graph->nodes.count; node++)
        weigh_node(graph, node);
    find_unretained_ivars(graph);
    for (uint32_t node = 0; node < graph->nodes.count; node++)
        graph_find_likely(graph, node);
}
