// Adds to the trace who refers to whom at this moment.
//
// Memory must stand still while it is searched. A process with one thread searches its own. Any
// other makes a copy of itself as fork does, and has that searched: stopping its threads would take
// a signal, which cuts short their sleeps and waits. A signal's handler always uses a copy, since
// it may have interrupted malloc or the runtime, and a copy can fault or hang with no harm done.
#ifndef ARCTRACE_SNAPSHOT_SNAPSHOT_H
#define ARCTRACE_SNAPSHOT_SNAPSHOT_H

#include "format/records.h"

#include <signal.h>
#include <stdbool.h>

struct snapshot_request {
    enum trace_snapshot_reason reason;
    const siginfo_t *signal;       // that ends the program, or NULL
    const ucontext_t *interrupted; // in a signal's handler, or NULL
    const void *dead;              // a zombie whose holders are wanted too, or NULL
};

// Needs little stack, and may be called in a signal handler. Returns whether it was taken.
bool snapshot_take(const struct snapshot_request *request);

#endif
