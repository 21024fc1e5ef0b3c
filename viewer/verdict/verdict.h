// The outcome of a check: the findings of some traces, each judged by the user's policy.
//
// Start from a verdict that holds only the policy, add traces, decide once, and then render it.
#ifndef ARCTRACE_VIEWER_VERDICT_VERDICT_H
#define ARCTRACE_VIEWER_VERDICT_VERDICT_H

#include "viewer/verdict/baseline.h"
#include "viewer/verdict/suppressions.h"

struct policy {
    struct check_request request;
    unsigned fail_on; // the kinds that fail the check
    struct suppressions suppressions;
    struct baseline baseline;
    bool has_baseline;
};

enum standing {
    STANDING_NEW, // to be reported
    STANDING_BASELINED,
    STANDING_SUPPRESSED,
    STANDING_COUNT,
};

struct ruling {
    const struct finding *finding;
    enum standing standing;
    const struct suppression *suppression; // if it is suppressed
    bool fails;
};

// Something that was not covered. It is kept once, however many traces it is true of.
struct gap {
    const char *text;
    ARRAY(const char *) traces;
};

// A binary of a trace that has findings or a crash. Their locations give only its name.
struct traced_binary {
    const char *trace_path;
    const char *path;
    bool is_executable;
};

struct verdict {
    struct policy policy;
    struct findings findings;
    ARRAY(const char *) traces;
    ARRAY(struct gap) gaps;
    ARRAY(struct traced_binary) binaries;
    uint64_t events;
    uint64_t lock_thefts;
    size_t unfollowed; // traces whose runtime the shim could not follow, which are not checked
    const char *first_refusal; // the reason that the first of them gives

    // Set by verdict_decide().
    ARRAY(struct ruling) rulings;
    size_t counts[STANDING_COUNT];
    size_t failures;
    bool lacks_snapshot; // --expect-freed could have failed the check, and could not be checked
    bool is_undecided;   // that, or a trace is unfollowed
};

void verdict_add_trace(struct verdict *verdict, struct symbols *symbols);
// The same in two steps, of which the first needs nothing from the traces before. It may use up
// `prefix`, which may be NULL. The second leaves `of_trace` empty.
struct verdict verdict_on_trace(struct symbols *symbols, const struct check_request *request,
                                struct quiet_prefix *prefix);
void verdict_merge(struct verdict *verdict, struct verdict *of_trace);
void verdict_add_gap(struct verdict *verdict, const char *trace_path, const char *text);
void verdict_decide(struct verdict *verdict);
// Releases the policy too.
void verdict_release(struct verdict *verdict);

#endif
