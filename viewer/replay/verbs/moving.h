// What other verbs need of those that move.
#ifndef ARCTRACE_VIEWER_REPLAY_VERBS_MOVING_H
#define ARCTRACE_VIEWER_REPLAY_VERBS_MOVING_H

#include "viewer/replay/session.h"

// Runs to an event, or to an earlier hit, and shows where it stopped. Event 0 is as far as it goes.
bool run_until(struct session *session, uint64_t event, bool is_backwards);
// Describes the current event, the start or the end.
void show_position(struct session *session);

#endif
