// The part of an ownership graph that a report draws: some chosen objects, and as much around them
// as there is room for. Every node comes with its path, and after the nodes of that path.
//
// An excerpt is plain data, and outlives its graph.
#ifndef ARCTRACE_VIEWER_REPORT_COLLECT_EXCERPT_H
#define ARCTRACE_VIEWER_REPORT_COLLECT_EXCERPT_H

#include "viewer/analysis/lives/wording.h"
#include "viewer/report/collect/outline.h"

#define NOT_IN_EXCERPT UINT32_MAX

struct excerpt_node {
    struct vertex vertex;
    const char *name;
    const char *start; // why it needs no holder, if it begins a path: "leaked"
    uint64_t id;
    uint32_t count;
    uint32_t size;
    struct retained kept;
    uint32_t via;        // the last link of its path, or NOT_IN_EXCERPT
    size_t holder_count; // in the whole graph
    size_t held_count;
    struct operation birth;
    bool is_object;
    bool is_programs;
    bool is_lost;
};

struct excerpt_link {
    uint32_t from;
    uint32_t to;
    const char *reference; // as in struct link
    struct operation retain;
    uint32_t skipped; // if it stands for the middle of a long path, the objects there
    bool owns;
};

struct excerpt {
    uint32_t snapshot_id;
    ARRAY(struct excerpt_node) nodes;
    ARRAY(struct excerpt_link) links;
    uint64_t objects; // in the whole graph
    uint64_t bytes;
};

// Fills an excerpt. Texts are allocated in the formatter's arena.
struct excerpter {
    struct excerpt *excerpt;
    const struct outline *outline;
    const struct formatter *formatter;
    struct table node_indexes; // by vertex
    struct table link_indexes; // by last edge
};

struct excerpter excerpter_open(struct excerpt *excerpt, const struct outline *outline,
                                const struct formatter *formatter);
void excerpter_close(struct excerpter *excerpter);

// Adds a node of the graph with its path, and returns its index in the excerpt.
uint32_t excerpter_add(struct excerpter *excerpter, uint32_t node);
// Adds the holders of a node of the excerpt, and what it holds, up to some tens of them.
void excerpter_expand(struct excerpter *excerpter, uint32_t index);

void excerpt_release(struct excerpt *excerpt);

#endif
