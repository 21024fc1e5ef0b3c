// The prompt, with libedit's line editing, history and completion.
#ifndef ARCTRACE_VIEWER_REPLAY_CONSOLE_CONSOLE_H
#define ARCTRACE_VIEWER_REPLAY_CONSOLE_CONSOLE_H

#include "viewer/replay/session.h"

// Runs until `quit` or the end of input.
void console_run(struct session *session);

#endif
