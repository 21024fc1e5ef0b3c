// How the replay shows where it is, and what happened there.
#ifndef ARCTRACE_VIEWER_REPLAY_VERBS_SHOWING_H
#define ARCTRACE_VIEWER_REPLAY_VERBS_SHOWING_H

#include "viewer/replay/session.h"

// "nil", "Dog @12" or an address.
const char *say_value(struct session *session, struct object_ref value);
// "Screen._obj1 of @1", or a global's name.
const char *say_variable_ref(struct session *session, const struct variable_ref *variable);
// "event 12, -[Screen load] at screen.m:30". Event 0 is left out.
const char *say_when(struct session *session, uint64_t event, uint32_t stack);
// "Watchpoint 1" or "Breakpoint 2".
const char *say_point(struct session *session, const struct point *point);

void show_note(struct session *session, const char *text);
// A location and its line of source.
void show_place(struct session *session, const struct location *place, int indent);

// The snapshot of the crash if the replay stands at the end of a run that crashed, or else NULL.
const struct trace_snapshot *crash_here(const struct session *session);
// The stack at which a thread has crashed, or else that of its latest event.
uint32_t stack_of_thread(const struct session *session, uint32_t thread);
// Selects that stack, and the innermost frame of the program's own code in it.
void select_thread(struct session *session, uint32_t thread);
// NULL if the stack is empty.
const struct location *selected_location(struct session *session);
// Describes the current event, or the start.
void show_event(struct session *session);

// Says which points have a hit at the current event, and deletes the temporary ones among them.
void show_hits(struct session *session);
// Notes the missed changes of watched variables that came to light between two events.
void show_misses(struct session *session, uint64_t first, uint64_t last);

#endif
