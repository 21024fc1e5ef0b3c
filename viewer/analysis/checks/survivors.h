// The checks of what is still alive at a snapshot. Each makes its findings from a decided graph.
#ifndef ARCTRACE_VIEWER_ANALYSIS_CHECKS_SURVIVORS_H
#define ARCTRACE_VIEWER_ANALYSIS_CHECKS_SURVIVORS_H

#include "viewer/analysis/checks/finding_builder.h"
#include "viewer/analysis/ownership/links.h"

struct snapshot_check {
    struct checker *checker;
    struct graph *graph;
    bool has_throws;       // the trace has an exception in it
    struct table reported; // the addresses on the path of an object that is reported as not-freed
};

// `by_class` takes in the classes that the user named, beside the objects that the program did.
void find_not_freed(struct snapshot_check *check, bool by_class);
// In place of that, for a trace with no snapshot to go by. The model is at the trace's end.
void note_unchecked_expectations(struct checker *checker, bool has_declarations);
void find_cycles(struct snapshot_check *check);
void find_leaks(struct snapshot_check *check);
void find_abandoned(struct snapshot_check *check);

static inline bool is_reported_as_not_freed(const struct snapshot_check *check,
                                            const struct node *node) {
    return table_find(&check->reported, node->address) != NULL;
}

// Whether a node is one that this trace can speak of: of a class that was recorded, and in the
// child of a fork not one of the parent's.
bool is_covered_by_trace(const struct snapshot_check *check, const struct node *node);

// A draft of a finding about one node.
struct finding_builder finding_begin_for_node(struct snapshot_check *check, enum finding_kind kind,
                                              const struct node *node, uint64_t occurrences);
// Its ALLOC, as far as that is known.
struct operation birth_of_node(const struct graph *graph, const struct node *node);
// Adds to the story where the link that ends with this edge was made, if that is known.
void tell_link(struct finding_builder *builder, const struct graph *graph, const struct edge *last);

// Whether main, a +initialize or a +load took the reference. Those run once, and what they make is
// often meant to last.
bool is_made_at_start(const struct counted_ref *ref);

// unwinding.c: for each reference, the exception that unwound the function which had it.
struct unwinding {
    struct counted_ref retain;
    const struct activation *function;
    struct operation thrown; // the answer; no `kind` if there was none
};

void find_unwindings(struct analyzer *analyzer, struct unwinding *unwindings, size_t count);

#endif
