// Runs one line of input: splits it into words, finds its verb, and calls that.
#ifndef ARCTRACE_VIEWER_REPLAY_VERBS_INTERPRETER_H
#define ARCTRACE_VIEWER_REPLAY_VERBS_INTERPRETER_H

#include "viewer/replay/session.h"

// Returns false, with the reason in `error`, if the command failed. A blank line or a comment does
// nothing.
bool interpret_line(struct session *session, const char *line);
// The same for a line that the user did not type at the prompt.
bool interpret_scripted_line(struct session *session, const char *line);

#endif
