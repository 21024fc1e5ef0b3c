// How `arctrace run` and the processes under it share one limit on the size of their traces. The
// room is the number of bytes that they may still write.
//
// `run` puts this file in the traces' folder, and each process that finds it beside its trace maps
// it. A process subtracts what its trace grows by, and `run` adds what it frees. So the limit holds
// also when `run` is slow or dead, and neither ever waits for the other.
//
// Such a process also holds a shared flock on its trace. The lock lasts as long as any mapping of
// the file, so `run` can tell that a trace is finished even across pid namespaces.
#ifndef ARCTRACE_FORMAT_ROOM_H
#define ARCTRACE_FORMAT_ROOM_H

#include <stdint.h>

#define TRACE_ROOM_NAME ".arctrace-room"

// The limit of a run that has none.
#define TRACE_ROOM_UNLIMITED ((int64_t)1 << 60)

struct trace_room {
    int64_t limit;
    // Tables cannot wrap, so they may take `left` this far below 0. Then recording stops.
    int64_t overdraft;
    _Atomic int64_t left; // it publishes nothing, so any memory order is enough
};

#endif
