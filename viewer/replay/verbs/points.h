// What the verbs that set points have in common.
#ifndef ARCTRACE_VIEWER_REPLAY_VERBS_POINTS_H
#define ARCTRACE_VIEWER_REPLAY_VERBS_POINTS_H

#include "viewer/replay/session.h"

// Takes the point over, and says what it is.
void add_point(struct session *session, const struct point *point);

#endif
