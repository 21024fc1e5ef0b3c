// What other verbs need of those that move.
#ifndef ARCTRACE_VIEWER_REPLAY_VERBS_MOVING_H
#define ARCTRACE_VIEWER_REPLAY_VERBS_MOVING_H

#include "viewer/replay/session.h"

// Runs to an event, or to a hit on the way, and shows where it stopped. Event 0 means the end of
// the run, or the start if it runs backwards.
bool run_until(struct session *session, uint64_t event, bool is_backwards);
// Describes the current event, the start or the end.
void show_position(struct session *session);

#endif
