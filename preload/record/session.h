// The life of a recording: its start, a fork, and its end.
#ifndef ARCTRACE_RECORD_SESSION_H
#define ARCTRACE_RECORD_SESSION_H

#include "format/file.h"

#include <stdbool.h>

// False before recording begins, and in a child of vfork.
bool recorder_is_for_this_process(void);

// Says how the process image ends, and checksums what is there. Recording goes on, for other
// threads and later destructors may still run. TRACE_ENDING_NONE takes it back, after a failed
// exec.
void recorder_finish(enum trace_ending ending);

// For pthread_atfork. The child gets a file of its own if it ever has an event.
// Returns whether `arctrace run` had asked for that. The file is then no longer mapped.
bool recorder_stop_if_dismissed(void);

void recorder_before_fork(void);
void recorder_after_fork_in_parent(void);
void recorder_after_fork_in_child(void);

#endif
