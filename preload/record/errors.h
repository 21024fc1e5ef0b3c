// Errors that are caught in the process. Each is an event, and is also copied outside the ring.
#ifndef ARCTRACE_RECORD_ERRORS_H
#define ARCTRACE_RECORD_ERRORS_H

#include "preload/record/recorder.h"

// Records a use of a zombie, and says so on stderr. Returns only under ARCTRACE_ON_ERROR=continue.
// The object may be locked or not.
void record_dead_message(const void *object, const char *selector);

// `event` has the fields of its fault, and `subject` is NULL if there is no object. What happens to
// the program next is up to the runtime.
void record_fault(enum trace_fault fault, struct trace_event *event, const struct subject *subject);

// The program is about to be aborted at a fault that has been recorded.
void errors_end_trace(void);

// For the recorder. `event` has been written, unless its stack is 0.
void errors_pin(const struct trace_event *event, uint32_t release_stack, uint32_t retain_stack);
void errors_note_late_retain(const struct trace_event *retain);
void errors_settle_teardown(const struct trace_event *free_event, uint32_t release_stack);
void errors_forget_file(void);

#endif
