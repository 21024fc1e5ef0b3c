// A finding while it is being written. It still points into its trace.
#ifndef ARCTRACE_VIEWER_ANALYSIS_CHECKS_DRAFT_H
#define ARCTRACE_VIEWER_ANALYSIS_CHECKS_DRAFT_H

#include "viewer/analysis/checks/checker.h"

enum { DRAFT_MOST_STEPS = 12, DRAFT_MOST_ALIASES = 8 };

struct draft_step {
    struct deed deed;
    const struct location *place; // of a step that is no event
    const char *text;
};

struct draft {
    struct checker *checker;
    struct finding finding; // only its own members and texts are filled in
    const char *subject;    // the object in a sentence: "Dog", "block"
    struct deed at_fault;
    const struct location *blame;
    const struct location *suspects[FINDING_MAX_SUSPECTS];
    size_t suspect_count;
    struct draft_step steps[DRAFT_MOST_STEPS];
    size_t step_count;
    struct draft_alias {
        enum finding_kind kind;
        const struct location *blame;
    } aliases[DRAFT_MOST_ALIASES];
    size_t alias_count;
    bool is_blame_moved; // from the place of the event at fault
    bool is_librarys;
};

struct draft draft_begin(struct checker *checker, const struct incident *incident);

// Adds a step to the story, unless the deed is not known or is told already. Steps are put in order
// if all have numbers.
void draft_tell(struct draft *draft, const struct deed *deed, const char *text);
// A step that makes no event, or nothing for NULL. It stays after the step that was told before it.
void draft_tell_place(struct draft *draft, const struct location *place, const char *text);
void draft_blame(struct draft *draft, const struct deed *deed);
// Keeps a place that an earlier release blamed for this bug, or NULL if it blamed none.
void draft_alias(struct draft *draft, const struct location *place);
// Likewise, if it also took the bug for another kind.
void draft_alias_of_kind(struct draft *draft, enum finding_kind kind, const struct location *place);
// Keeps an event's site, and the frames that an earlier release took for it: the caller of a tail
// call, and an accessor that GCC made.
void draft_alias_site(struct draft *draft, const struct origin *origin);
// Blames a place other than that of the event at fault, which becomes an alias.
void draft_move_blame(struct draft *draft, const struct location *place);
// Likewise, for another event.
void draft_move_blame_to(struct draft *draft, const struct deed *deed);
// Says which rule chose the blame. Both texts are constants.
void draft_rule(struct draft *draft, const char *name, const char *sentence);
// Passes over NULL, code that is not the program's, and a function that is named already.
void draft_suspect(struct draft *draft, const struct location *place);

// Copies it to the checker's findings, or adds its occurrences to the same bug there.
void draft_commit(struct draft *draft);
// The same for a finding of another trace, which shares `arena` with the list.
void merge_finding(finding_array *list, const struct finding *finding, struct arena *arena);

// Copies that last as long as the checker's findings. A NULL location gives NULL.
const struct finding_place *checker_keep_place(struct checker *checker,
                                               const struct location *location);
struct locations checker_keep_backtrace(struct checker *checker, uint32_t stack);

#endif
