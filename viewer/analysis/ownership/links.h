// Puts paths into words: "cache -> Cache._pages -> GSMutableArray[3] -> Page". Each arrow is a
// *link*. Plain memory is left out, so one link may span several edges: from an object, through its
// storage, to the next object.
#ifndef ARCTRACE_VIEWER_ANALYSIS_OWNERSHIP_LINKS_H
#define ARCTRACE_VIEWER_ANALYSIS_OWNERSHIP_LINKS_H

#include "viewer/analysis/link.h"
#include "viewer/analysis/lives/wording.h"
#include "viewer/analysis/ownership/graph.h"

struct path {
    const struct link *links;
    size_t length;
    const char *text; // with the object at its end
};

// The first edge of the link that ends with this one. They differ if memory lies between.
const struct edge *link_start(const struct graph *graph, const struct edge *last);

// The texts below are constants, or are allocated in the formatter's arena.
//
// "Dog", "block at main.m:12", "__block variable" or "memory from malloc".
const char *say_node(const struct formatter *formatter, const struct node *node);
struct link link_of(const struct formatter *formatter, const struct graph *graph,
                    const struct edge *first);
const char *say_anchor(enum anchor anchor);
// Why a node that begins a path is alive, or "leaked" or "in a retain cycle".
const char *say_path_start(const struct graph *graph, const struct node *node);

// The edges are in order, from the first holder on. A long path is shortened in the middle.
struct path path_of_edges(const struct formatter *formatter, const struct graph *graph,
                          const struct edge *const *edges, size_t count);
// The path that ends with this edge, from an anchor or from the head of a lost group. Unlike
// path_of_edges(), it says why an object that starts it is alive: "(leaked) Dog._toy -> Toy".
struct path path_ending_with(const struct formatter *formatter, const struct graph *graph,
                             const struct edge *last);

#endif
