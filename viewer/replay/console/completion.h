// What may follow a half-typed line.
#ifndef ARCTRACE_VIEWER_REPLAY_CONSOLE_COMPLETION_H
#define ARCTRACE_VIEWER_REPLAY_CONSOLE_COMPLETION_H

#include "viewer/replay/session.h"

struct completions {
    char *stem;          // the part of a name that has been typed
    ARRAY(char *) names; // that start with it, sorted and each once
};

struct completions completions_find(struct session *session, const char *line);
void completions_release(struct completions *completions);

// What all the names have after the stem, and a space if that ends the word. The caller frees it.
char *completions_addition(const struct completions *completions);

#endif
