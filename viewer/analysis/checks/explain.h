// The explainers, each of which fills in a builder from one incident; see checker.h. The biography
// is empty if the trace has no history of the object, or if biography_for() in check.c asks for
// none.
#ifndef ARCTRACE_VIEWER_ANALYSIS_CHECKS_EXPLAIN_H
#define ARCTRACE_VIEWER_ANALYSIS_CHECKS_EXPLAIN_H

#include "viewer/analysis/checks/finding_builder.h"

typedef void explainer(struct finding_builder *builder, const struct incident *incident,
                       const struct biography *biography);

explainer explain_over_release;
explainer explain_use_after_free;

// The last stage of those two: moves the blame to the variable or library that kept the dangling
// pointer, if one is found. `has_bad_release` says that they found a release with no retain to
// match.
void explain_by_holder(struct finding_builder *builder, const struct incident *incident,
                       const struct biography *biography, bool has_bad_release);

explainer explain_resurrection;
explainer explain_dealloc_race;
explainer explain_weak_to_dying;
explainer explain_weak_overwritten;

explainer explain_early_release;
explainer explain_expired_weak;
explainer explain_escaped_block;

explainer explain_bad_pool_pop;
explainer explain_no_pool;
explainer explain_pool_growth;

// One call of a library with no pool in place autoreleases objects of many classes. This leaves one
// such incident for each function of the program, and none where the program has no part.
void no_pool_merge(struct checker *checker);

// What was done to a dead object: "sent -count", and for a step of the story "sent -count here".
const char *say_use(const struct finding_builder *builder, const struct incident *incident);
const char *say_use_here(const struct finding_builder *builder, const struct incident *incident);

// The last release, from the biography if that has it, and otherwise from the incident.
const struct operation *death_of(const struct incident *incident,
                                 const struct biography *biography);

// These add the steps that most stories have.
void tell_birth(struct finding_builder *builder, const struct incident *incident);
void tell_death(struct finding_builder *builder, const struct incident *incident,
                const struct biography *biography);

#endif
