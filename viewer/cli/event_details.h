// The parts of an event that only some kinds have, under the keys that every command uses.
#ifndef ARCTRACE_VIEWER_CLI_EVENT_DETAILS_H
#define ARCTRACE_VIEWER_CLI_EVENT_DETAILS_H

#include "viewer/support/json.h"
#include "viewer/trace/trace.h"

void add_event_details(json_t *object, const struct trace *trace, const struct trace_event *event);

#endif
