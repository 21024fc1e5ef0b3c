// The state of a replay, and the running of one line of input.
//
// engine/ moves through the trace and finds hits, and prints nothing. verbs/ has the commands,
// which parse their words and print. console.c and script.c supply the lines.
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

// Returns false, with the reason in `error`, if the command failed. A blank line or a comment does
// nothing.
bool session_run(struct session *session, const char *line);
// The same for a line that the user did not type at the prompt.
bool session_run_scripted(struct session *session, const char *line);

#endif
