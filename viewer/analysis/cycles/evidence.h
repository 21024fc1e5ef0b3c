// Ties the edges of the graph to the retains that made them.
#ifndef ARCTRACE_VIEWER_ANALYSIS_CYCLES_EVIDENCE_H
#define ARCTRACE_VIEWER_ANALYSIS_CYCLES_EVIDENCE_H

#include "viewer/analysis/checks/checker.h"
#include "viewer/analysis/cycles/graph.h"

// Drops every edge that cannot be shown to own its target and may lie on a cycle.
void evidence_drop_unowned(struct checker *checker, struct graph *graph);

// The unpaired retain in the target's biography that best accounts for an edge, or NULL.
const struct claim *evidence_for(const struct checker *checker, const struct graph *graph,
                                 const struct edge *edge, const struct biography *target);

#endif
