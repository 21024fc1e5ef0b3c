// Errors that are caught in the process. Each is an event in the ring. The ring may overwrite that,
// so the first few from each stack are also saved in the trace's tables, which are never
// overwritten. The viewer calls such a copy a pinned error. It stands in for a lost event, and adds
// to a surviving one the stacks of the object's last release and late retain.
//
// Saved at once: a message to a zombie, an autorelease with no pool, a free with a late retain
// outstanding, and a misused weak variable or pool. Saved only if the teardown goes on to free the
// object (pending_errors.h): an extra release of a dying object, and a late retain by another
// thread.
//
// Faults and messages to zombies are recorded even in a pause. The other errors are ordinary
// retains, autoreleases and frees, so a pause hides them.
#ifndef ARCTRACE_RECORD_ERRORS_H
#define ARCTRACE_RECORD_ERRORS_H

#include "preload/record/recorder.h"

struct dead_message {
    const char *class_name; // that the zombie had in life
    bool is_first;          // of its class and stack, and so worth printing
};

// Records a message to a zombie. Adapters call report_dead_message() in session/faults.h instead.
struct dead_message record_dead_message(const void *object, const char *selector);

// A fault is a misuse that the adapter or the runtime has noticed; format/events.h has the kinds.
// `event` has the fields of its fault, and `subject` is NULL if there is no object. This only
// records it, and returns.
void record_fault(enum trace_fault fault, struct trace_event *event, const struct subject *subject);

// The rest is for recorder.c. An event whose stack is 0 was not written, and is not saved either.
void errors_save(const struct trace_event *event, uint32_t release_stack, uint32_t retain_stack);
// A late retain is one of a dying object. It is an error if it is outstanding at the free. One by
// another thread races with the free, so it is an error at the free even if it has been released.
void errors_note_late_retain(const struct trace_event *retain);
// At the free of an object that has SHADOW_RETAINED_DYING: saves what has now proved to be an
// error.
void errors_check_free(const struct trace_event *free_event, uint32_t release_stack);
void errors_reset_in_child(void);

#endif
