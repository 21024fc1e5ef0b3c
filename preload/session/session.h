// The life of a recording: its start, a fork, and its end.
#ifndef ARCTRACE_SESSION_SESSION_H
#define ARCTRACE_SESSION_SESSION_H

#include "format/file.h"
#include "preload/record/adapter.h"

#include <stdbool.h>

// Reads the options and creates the trace. If it returns false it has said why, and the adapter
// installs no hooks.
bool session_start(const struct adapter *found);

// For a runtime or a Foundation that the adapter cannot follow, at any time: ends the recording,
// and leaves a trace that says why it cannot be checked. Hooks must then pass their calls on.
__attribute__((format(printf, 1, 2))) void session_refuse(const char *format, ...);

// Notes in the trace how the program ends, and checksums what is there. Recording goes on, because
// other threads and later destructors may still run. TRACE_ENDING_NONE takes the note back, after a
// failed exec.
void session_finish(enum trace_ending ending);

// `arctrace run` dismisses a process that outlives the command being checked. If it has done so,
// this stops the recording, lets the file go and returns true. It is for a signal handler.
bool session_stop_if_dismissed(void);

// For pthread_atfork. The child gets a file of its own if it ever uses an object. Ids of classes,
// stacks and threads belong to one file, so each *_reset_in_child() drops those of the parent's.
void session_before_fork(void);
void session_after_fork_in_parent(void);
void session_after_fork_in_child(void);

#endif
