// Whether the program meant a weakly held object to die when it did, for early-release and
// expired-weak. In each incident `earlier` is the weak store, `death` is the release by the last
// owner, and `nil_read` is a later read of the variable.
#ifndef ARCTRACE_VIEWER_ANALYSIS_CHECKS_INTENT_H
#define ARCTRACE_VIEWER_ANALYSIS_CHECKS_INTENT_H

#include "viewer/analysis/checks/finding_builder.h"

// The `earlier` of such an incident.
struct operation weak_store_of(const struct checker *checker, const struct variable *variable);

// Whether the function that made and stored the object, or a caller of that, had the last reference
// and released it after the store.
bool was_left_without_owner(const struct checker *checker, const struct incident *incident);
// Whether it died because a scope ended, a pool was popped or a local took another object. `x =
// nil` is meant, and the machine code tells that apart.
bool was_lost_by_accident(const struct checker *checker, const struct incident *incident);
// As in `socket.delegate = [Listener new];`.
bool died_in_storing_statement(const struct checker *checker, const struct incident *incident);
// Whether the nil read is a cache's look-up, or a test that the object has gone.
bool nil_was_expected(const struct checker *checker, const struct incident *incident);

// Sets what both findings share: the blame, the holder, the hint, and the story up to the weak
// store. The blame is that store, or the line that gave the object to a local. Returns the weak
// variable's name.
const char *explain_weak_store(struct finding_builder *builder, const struct incident *incident);

#endif
