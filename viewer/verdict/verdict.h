// The outcome of a check: the findings of some traces, each judged by the user's policy.
//
// Start from a verdict that holds only the policy, add traces, decide once, and then render it.
#ifndef ARCTRACE_VIEWER_VERDICT_VERDICT_H
#define ARCTRACE_VIEWER_VERDICT_VERDICT_H

#include "viewer/verdict/baseline.h"
#include "viewer/verdict/suppressions.h"

// What the user asked for: what to look for, what to ignore, and what fails the check.
struct policy {
    struct check_request request;
    unsigned fail_on; // the kinds that fail the check
    struct suppressions suppressions;
    struct baseline baseline;
    bool has_baseline;
};

enum result_state {
    RESULT_NEW, // to be reported
    RESULT_BASELINED,
    RESULT_SUPPRESSED,
    RESULT_STATE_COUNT,
};

// A finding, and what the policy makes of it.
struct check_result {
    const struct finding *finding;
    enum result_state state;
    const struct suppression *suppression; // if it is suppressed
    bool fails;
};

// A sentence on something that a check could not cover, such as lost events. It is kept once,
// however many traces it is true of.
struct coverage_note {
    const char *text;
    ARRAY(const char *) traces;
};

// A binary of a trace that has findings or a crash. A location has only its module's file name, and
// SARIF needs the path.
struct traced_binary {
    const char *trace_path;
    const char *path;
    bool is_executable;
};

struct verdict {
    struct policy policy;
    struct findings findings;
    ARRAY(const char *) traces;
    ARRAY(struct coverage_note) notes;
    ARRAY(struct traced_binary) binaries;
    uint64_t events;
    uint64_t lock_thefts;
    size_t unfollowed; // traces whose runtime the shim could not follow, which are not checked
    const char *first_unfollowed_reason; // the reason that the first of them gives

    // Set by verdict_decide().
    ARRAY(struct check_result) results;
    size_t counts[RESULT_STATE_COUNT];
    size_t failures;
    bool lacks_snapshot; // --expect-freed could have failed the check, and could not be checked
    bool is_undecided;   // `lacks_snapshot` or `unfollowed`: the check has no answer
};

void verdict_add_trace(struct verdict *verdict, struct symbols *symbols);
// verdict_add_trace() in two steps, so that traces can be checked in parallel. The first is
// independent of other traces, and may consume its last argument, which may be NULL. The second
// leaves `of_trace` empty.
struct verdict verdict_on_trace(struct symbols *symbols, const struct check_request *request,
                                struct quiet_prefix *prefix);
void verdict_merge(struct verdict *verdict, struct verdict *of_trace);
void verdict_add_note(struct verdict *verdict, const char *trace_path, const char *text);
void verdict_decide(struct verdict *verdict);
// How many findings of this level are new, once the verdict is decided.
size_t verdict_count_new(const struct verdict *verdict, enum finding_level level);
// Releases the policy too.
void verdict_release(struct verdict *verdict);

#endif
