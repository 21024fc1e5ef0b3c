// Whether the program meant a weakly held object to die when it did. Each question is put to an
// incident whose `cause` is the weak store and whose `nil_read` is a read of nil.
#ifndef ARCTRACE_VIEWER_ANALYSIS_CHECKS_INTENT_H
#define ARCTRACE_VIEWER_ANALYSIS_CHECKS_INTENT_H

#include "viewer/analysis/checks/finding_builder.h"

// The `cause` of such an incident.
struct operation weak_store_of(const struct checker *checker, const struct variable *variable);

// The function that made and stored it held the last reference, and lost it in passing.
bool was_left_without_owner(const struct incident *incident);
// The machine code shows that this was no assignment of nil.
bool was_lost_by_accident(const struct checker *checker, const struct incident *incident);
bool died_in_storing_statement(const struct checker *checker, const struct incident *incident);
// The read is a cache's look-up, or a test that the object has gone.
bool nil_was_expected(const struct checker *checker, const struct incident *incident);

// Blames the line that has to change: the store, or the one that gave the object to a local.
void blame_lost_reference(struct finding_builder *builder, const struct incident *incident);

#endif
