// A moment of a run, as a user names it:
//
//   1200, #1200       an event's number        start, end
//   1.5s, 20ms, 7us   the time since the start
//   NAME, mark:NAME   the first mark of that name; NAME#3 is the third
#ifndef ARCTRACE_VIEWER_TRACE_MOMENT_H
#define ARCTRACE_VIEWER_TRACE_MOMENT_H

#include "viewer/trace/trace.h"

// Finds the number of the last event at or before the moment, which is 0 before the first event.
bool moment_resolve(const struct trace *trace, const char *text, uint64_t *number,
                    struct error *error);

#endif
