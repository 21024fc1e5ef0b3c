// The state of a replay session.
//
// engine/ moves through the trace and finds hits, and prints nothing. verbs/ has the commands of
// the replay ("verbs", to tell them from arctrace's own commands), which parse their words and
// print. console/ reads lines at the prompt.
#ifndef ARCTRACE_VIEWER_REPLAY_SESSION_H
#define ARCTRACE_VIEWER_REPLAY_SESSION_H

#include "viewer/analysis/ownership/owners.h"
#include "viewer/replay/engine/points.h"

#include <stdio.h>

#define REPLAY_PROMPT "(arctrace) "

struct session {
    FILE *out;
    const struct trace *trace;
    struct symbols *symbols;
    struct analyzer *analyzer;
    struct player player;
    struct points points;
    struct owner_query owner_query; // of the snapshot that `why` last used

    // What `bt`, `frame` and `list` look at. Each move resets these.
    uint32_t thread;
    uint32_t stack;
    size_t frame;
    const char *listed_file; // or NULL to list around the frame
    uint32_t listed_first;
    uint32_t listed_last;

    // These last for one command.
    const char *spelling; // of its verb, in full
    struct arena arena;
    struct formatter formatter;
    struct error error;
    bool is_error_placed; // its message starts with a script's name and line

    char *repeat;          // what an empty line at the prompt runs, or NULL
    unsigned script_depth; // of `source` within `source`
    bool echoes;           // prints each line of a script after a prompt
    bool has_quit;
};

void session_open(struct session *session, struct symbols *symbols, FILE *out);
void session_close(struct session *session);

#endif
