// Finds sets of objects whose counts are all explained by each other, and names a path around each.
#ifndef ARCTRACE_VIEWER_ANALYSIS_CYCLES_CYCLES_H
#define ARCTRACE_VIEWER_ANALYSIS_CYCLES_CYCLES_H

#include "viewer/analysis/checks/checker.h"
#include "viewer/analysis/cycles/graph.h"

// A way round a cycle. It starts at the object that the finding is about.
struct loop {
    ARRAY(const struct edge *) edges;
    uint64_t occurrences; // of cycles that were made alike
};

void cycles_explain(struct checker *checker, struct graph *graph);

// `targets` has the biography of each edge's target, for the last `known` edges.
void loop_explain(struct checker *checker, const struct graph *graph, const struct loop *loop,
                  const struct biography *targets, size_t known);

#endif
