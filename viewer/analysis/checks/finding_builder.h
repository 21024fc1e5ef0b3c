// A finding while it is being written. It still points into its trace.
#ifndef ARCTRACE_VIEWER_ANALYSIS_CHECKS_FINDING_BUILDER_H
#define ARCTRACE_VIEWER_ANALYSIS_CHECKS_FINDING_BUILDER_H

#include "viewer/analysis/checks/checker.h"

enum { FINDING_MAX_STEPS = 12, FINDING_MAX_ALIASES = 8 };

struct builder_step {
    struct operation operation;
    const struct location *place; // of a step that is no event
    const char *text;
};

struct finding_builder {
    struct checker *checker;
    struct finding finding; // only its own members and texts are filled in
    const char *subject;    // the object in a sentence: "Dog", "block"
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
    bool is_blame_moved; // from the place of the event at fault
    bool is_librarys;
};

struct finding_builder finding_begin(struct checker *checker, const struct incident *incident);

// Adds a step to the story, unless the deed is not known or is told already. Steps are put in order
// if all have numbers.
void finding_add_step(struct finding_builder *builder, const struct operation *operation,
                      const char *text);
// A step that makes no event, or nothing for NULL. It stays after the step that was told before it.
void finding_add_place_step(struct finding_builder *builder, const struct location *place,
                            const char *text);
void finding_blame(struct finding_builder *builder, const struct operation *operation);
// Keeps a place that an earlier release blamed for this bug, or NULL if it blamed none.
void finding_add_alias(struct finding_builder *builder, const struct location *place);
// Likewise, if it also took the bug for another kind.
void finding_add_alias_of_kind(struct finding_builder *builder, enum finding_kind kind,
                               const struct location *place);
// Keeps an event's site, and the frames that an earlier release took for it: the caller of a tail
// call, and an accessor that GCC made.
void finding_add_site_aliases(struct finding_builder *builder, const struct stack_info *stack_info);
// Blames a place other than that of the event at fault, which becomes an alias.
void finding_move_blame(struct finding_builder *builder, const struct location *place);
// Likewise, for another event.
void finding_move_blame_to(struct finding_builder *builder, const struct operation *operation);
// Says which rule chose the blame. Both texts are constants.
void finding_set_rule(struct finding_builder *builder, const char *name, const char *sentence);
// Passes over NULL, code that is not the program's, and a function that is named already.
void finding_add_suspect(struct finding_builder *builder, const struct location *place);

// Copies it to the checker's findings, or adds its occurrences to the same bug there.
void finding_commit(struct finding_builder *builder);
// The same for a finding of another trace, which shares `arena` with the list.
void merge_finding(finding_array *list, const struct finding *finding, struct arena *arena);

// Copies that last as long as the checker's findings. A NULL location gives NULL.
const struct finding_place *checker_keep_place(struct checker *checker,
                                               const struct location *location);
struct locations checker_keep_backtrace(struct checker *checker, uint32_t stack);

#endif
