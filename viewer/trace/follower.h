// Reads the trace of a running program as it grows. Each step reads a stretch: the next events, up
// to a few megabytes of them, and only as far as every lane is known.
//
// A cursor on the follower's trace delivers the present stretch only, and cursor_resume() takes it
// into the next. The tables grow meanwhile: their strings stay, but their entries may move. Events
// that the ring overwrote before they were read make a TRACE_GAP. The file is never written to.
#ifndef ARCTRACE_VIEWER_TRACE_FOLLOWER_H
#define ARCTRACE_VIEWER_TRACE_FOLLOWER_H

#include "viewer/trace/trace.h"

struct follower;

// NULL unless the file is the trace of a program that is running. The first stretch is empty.
struct follower *follower_open(const char *path);
// Leaves the trace open.
void follower_close(struct follower *follower);
// The caller closes it, after the follower. Its coverage does not know the number of events.
struct trace *follower_trace(const struct follower *follower);

// Replaces the stretch, which must have been read to its end, with the next. That may be empty.
void follower_advance(struct follower *follower);
// Whether the stretch ends before the moment of the last look at the file.
bool follower_is_behind(const struct follower *follower);
// Whether the program had ended by that look, so that there will be nothing more.
bool follower_has_ended(const struct follower *follower);
// Whether the ring has overwritten unread events since the follower first caught up.
bool follower_was_overtaken(const struct follower *follower);

#endif
