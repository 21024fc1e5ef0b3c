// The ownership graph as a reader thinks of it. Memory from malloc is folded into the object or the
// variable that leads to it, and each variable among the roots stands by itself.
#ifndef ARCTRACE_VIEWER_REPORT_COLLECT_OUTLINE_H
#define ARCTRACE_VIEWER_REPORT_COLLECT_OUTLINE_H

#include "viewer/analysis/ownership/graph.h"

// A node, or one variable of a NODE_ROOTS.
struct vertex {
    uint32_t node;
    uint32_t variable; // its edge, or NO_EDGE for a node that is no roots
};

// A link leads from one vertex to an object, through any memory from malloc on the way. It is named
// by the index of its last edge.
struct ranked_link {
    uint64_t rank; // the lowest is the most worth showing
    uint32_t edge;
};

typedef ARRAY(struct ranked_link) link_list;

// How many links at the start of a long path are shown.
enum { OUTLINE_PATH_START = 6 };

struct path_position {
    uint32_t first_edge; // of the link that leads to the node, or NO_EDGE
    uint32_t depth;      // the number of links on its path
    uint32_t head_end;   // the node at depth OUTLINE_PATH_START on that path, if it is so long
};

struct outline {
    const struct graph *graph;
    struct retained *retained;       // by node
    struct path_position *positions; // likewise
};

// The graph's ownership must have been worked out, and must not be again while the outline is open.
struct outline outline_open(const struct graph *graph);
void outline_close(struct outline *outline);

const struct edge *outline_first_edge(const struct outline *outline, uint32_t link);
struct vertex outline_holder(const struct outline *outline, uint32_t link);
// Whether it owns its target. Otherwise it only may.
bool outline_owns(const struct outline *outline, uint32_t link);

// The links that own or may own, in no order. The caller frees the items.
link_list outline_links_to(const struct outline *outline, struct vertex vertex);
link_list outline_links_from(const struct outline *outline, struct vertex vertex);

// The last edge of a node's path, or NO_EDGE.
static inline uint32_t node_via(const struct node *node) {
    return node->has_path ? node->via : NO_EDGE;
}

#endif
