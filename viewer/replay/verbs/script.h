// Commands from a file or a pipe, in any encoding that support/text_file.h reads.
#ifndef ARCTRACE_VIEWER_REPLAY_VERBS_SCRIPT_H
#define ARCTRACE_VIEWER_REPLAY_VERBS_SCRIPT_H

#include "viewer/replay/session.h"

// Stops at the first command that fails, and puts its file and line in the session's error.
bool script_run_file(struct session *session, const char *path);

// Runs each line of standard input as it arrives, so that another program can hold a dialogue.
// Reports failures itself. Returns whether there were none.
bool script_run_stdin(struct session *session, bool stops_at_failure);

#endif
