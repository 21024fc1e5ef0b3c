// The checks of the objects that are still alive at a snapshot: not-freed, retain-cycle, leak and
// abandoned, in that order. They log no incidents. Each reads a decided ownership graph (see
// ownership/graph.h), groups the nodes that have one bug, and commits a finding for each group.
#ifndef ARCTRACE_VIEWER_ANALYSIS_CHECKS_SURVIVORS_H
#define ARCTRACE_VIEWER_ANALYSIS_CHECKS_SURVIVORS_H

#include "viewer/analysis/checks/finding_builder.h"
#include "viewer/analysis/ownership/links.h"

// What those checks share.
struct snapshot_check {
    struct checker *checker;
    struct graph *graph;
    bool has_throws; // the trace has an exception in it
    // The addresses of the objects reported as not-freed, and of all on their paths. The later
    // checks pass over these, so that one bug gives one finding.
    struct table reported;
};

// Looks at the objects given to arctrace_expect_freed(), and with `by_class` also at those of the
// classes that --expect-freed names.
void find_not_freed(struct snapshot_check *check, bool by_class);
// In place of that, for a trace with no snapshot to go by. The model is at the trace's end.
// `has_declarations` says that the program called arctrace_expect_freed().
void note_unchecked_expectations(struct checker *checker, bool has_declarations);
void find_cycles(struct snapshot_check *check);
void find_leaks(struct snapshot_check *check);
void find_abandoned(struct snapshot_check *check);

static inline bool is_reported_as_not_freed(const struct snapshot_check *check,
                                            const struct node *node) {
    return table_find(&check->reported, node->address) != NULL;
}

// False for an object of a class that was not recorded, and for one that the child of a fork has
// only inherited.
bool is_covered_by_trace(const struct snapshot_check *check, const struct node *node);

struct finding_builder finding_begin_for_node(struct snapshot_check *check, enum finding_kind kind,
                                              const struct node *node, uint64_t occurrences);
// Adds to the story the retain that made this edge, if that is known.
void tell_link(struct finding_builder *builder, const struct graph *graph, const struct edge *last);

// unwinding.c

// A question: did an exception unwind `function` before it could release `retain`?
struct unwinding {
    struct counted_ref retain;
    const struct activation *function;
    struct operation thrown; // the answer: that exception's throw, or all zeros
};

// Answers them all in one pass over the trace.
void find_unwindings(struct analyzer *analyzer, struct unwinding *unwindings, size_t count);

#endif
