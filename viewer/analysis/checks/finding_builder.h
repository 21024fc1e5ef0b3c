// A finding while it is being put together. Unlike a finished one, it still points into its trace.
//
// The *blame* is the one line that the user should change. Each check chooses it in the same way:
//
//   1. finding_blame() names the event at fault. The blame is that event's site, which is the
//      innermost frame of the program's own code; with no such frame, the best that there is.
//   2. finding_move_blame() moves it, if a better line is known that may have made no event: the
//      store that lacks a retain, the -dealloc that lacks a release, the declaration of a local.
//   3. finding_add_suspect() names other lines, where the trace cannot decide between them.
//
// The top of each check's file says which event and which line it picks. A few set `blame`
// directly, as to a library's method. The site of the event at fault still becomes an alias.
//
// The blamed function is part of a finding's fingerprint, which users keep in baselines. So a place
// that an earlier version of arctrace blamed for the same bug is kept as an *alias*, whose
// fingerprint matches too. Whoever changes a check's blame must add one, as step 2 does by itself.
#ifndef ARCTRACE_VIEWER_ANALYSIS_CHECKS_FINDING_BUILDER_H
#define ARCTRACE_VIEWER_ANALYSIS_CHECKS_FINDING_BUILDER_H

#include "viewer/analysis/checks/checker.h"

enum { FINDING_MAX_STEPS = 12, FINDING_MAX_ALIASES = 8 };

// One line of the finding's story.
struct builder_step {
    struct operation operation;
    const struct location *place; // instead, for a step that is no event
    const char *text;
};

struct finding_builder {
    struct checker *checker;
    // A check sets the message, hint, cause, holder, path, cycle and sizes here directly. The
    // places and the story are filled in from the members below, when it is committed.
    struct finding finding;
    const char *subject; // the object in a sentence: "Dog", "block"
    struct operation at_fault;
    const struct location *blame;
    const struct location *suspects[FINDING_MAX_SUSPECTS];
    size_t suspect_count;
    struct builder_step steps[FINDING_MAX_STEPS];
    size_t step_count;
    struct builder_alias {
        enum finding_kind kind;
        const struct location *blame;
    } aliases[FINDING_MAX_ALIASES];
    size_t alias_count;
    bool is_blame_moved; // from the site of the event at fault
    bool is_librarys;    // a library's own leak or cycle, which is listed apart and fails nothing
};

struct finding_builder finding_begin(struct checker *checker, const struct incident *incident);

// Adds a step to the story, unless the operation is all zeros or is there already. The steps are
// sorted by time at the end, if all their events have numbers.
void finding_add_step(struct finding_builder *builder, const struct operation *operation,
                      const char *text);
// Adds a step that is no event, unless `place` is NULL. It stays after the step added before it.
void finding_add_place_step(struct finding_builder *builder, const struct location *place,
                            const char *text);

void finding_blame(struct finding_builder *builder, const struct operation *operation);
// Blames another place, and keeps the one blamed so far as an alias.
void finding_move_blame(struct finding_builder *builder, const struct location *place);
// Likewise, to the site of another event, which becomes the event at fault.
void finding_move_blame_to(struct finding_builder *builder, const struct operation *operation);
// Tells the user which rule chose the blame. Both texts must be constants.
void finding_set_rule(struct finding_builder *builder, const char *name, const char *sentence);
// Ignores NULL, code that is not the program's, and a function that is blamed or suspected already.
// So settle the blamed function first, or else drop the suspects, as explain_holder.c does.
void finding_add_suspect(struct finding_builder *builder, const struct location *place);

// `place` is what an earlier version blamed for this bug, or NULL if that blamed none.
void finding_add_alias(struct finding_builder *builder, const struct location *place);
// Likewise, if that version also took the bug for another kind.
void finding_add_alias_of_kind(struct finding_builder *builder, enum finding_kind kind,
                               const struct location *place);
// Adds an event's site, and the frames that an earlier version took for its site: the caller of a
// tail call, and an accessor that GCC synthesized.
void finding_add_site_aliases(struct finding_builder *builder, const struct stack_info *stack_info);

// Copies it to the checker's findings, or adds its occurrences to the same bug there. Does nothing
// if its kind is disabled.
void finding_commit(struct finding_builder *builder);

// Copies that last as long as the checker's findings. A NULL location gives NULL.
const struct finding_place *checker_keep_place(struct checker *checker,
                                               const struct location *location);
struct locations checker_keep_backtrace(struct checker *checker, uint32_t stack);

#endif
