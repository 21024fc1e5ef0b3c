// Whether events are being recorded, and for which process.
#ifndef ARCTRACE_WRITER_RECORDING_H
#define ARCTRACE_WRITER_RECORDING_H

#include "preload/support/compiler.h"

#include <stdatomic.h>
#include <stdbool.h>
#include <sys/types.h>

enum recording_state {
    RECORDING_OFF, // not begun, or given up for good
    RECORDING_ON,
    RECORDING_PAUSED,
    RECORDING_FORKED, // a child of fork that has no file yet; its first event creates one
};

// These three are changed under the recorder's lock. The first two publish no other data, so they
// are read with relaxed order: a thread that sees an old value only records or skips one more
// event, and the file stays mapped for it.
extern INTERNAL _Atomic int recording_state;
// Calls of arctrace_pause() that have not been resumed. A child of fork inherits them.
extern INTERNAL _Atomic unsigned recording_pause_requests;
extern INTERNAL pid_t recording_pid; // 0 before recording begins

ALWAYS_INLINE bool recording_is(enum recording_state state) {
    return atomic_load_explicit(&recording_state, memory_order_relaxed) == (int)state;
}

// Unlike RECORDING_PAUSED, this also holds in a child of fork that has no file yet.
ALWAYS_INLINE bool recording_has_pause_requests(void) {
    return atomic_load_explicit(&recording_pause_requests, memory_order_relaxed) != 0;
}

// False before recording begins. Also false in a child of vfork, which runs in its parent's memory
// and so must change nothing.
bool recording_is_for_this_process(void);

#endif
