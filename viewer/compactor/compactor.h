// Keeps the traces in a run's folder small, and within one limit, from a thread of its own.
//
// No program waits for it. If it is slow or dead, their rings grow until the room is used up, and
// then wrap; see format/room.h.
#ifndef ARCTRACE_VIEWER_COMPACTOR_COMPACTOR_H
#define ARCTRACE_VIEWER_COMPACTOR_COMPACTOR_H

#include <stdbool.h>
#include <stdint.h>

// What has happened to a trace.
enum trace_change {
    CHANGE_GROWN,    // it has more events, its program still runs, and it is cheap to open
    CHANGE_WRAPPED,  // its oldest part was deleted; a reader should close it to free the space
    CHANGE_FINISHED, // its program has ended, and it is compact
};

// `notify` is called on the compactor's thread.
struct compactor_listener {
    void (*notify)(void *context, const char *path, enum trace_change change);
    void *context;
};

struct compactor;

enum { COMPACTOR_SMALLEST_LIMIT = 1 << 20 };

// A limit that leaves most of the folder's file system free.
uint64_t compactor_default_limit(const char *folder);

// A `limit` of 0 is none. Dies if it cannot write to the folder.
struct compactor *compactor_start(const char *folder, uint64_t limit,
                                  struct compactor_listener listener);

// After this, no trace whose program has ended loses or gains an event.
void compactor_stop(struct compactor *compactor);

// Each releases a compactor, stopped or not. The first leaves each trace as one compact file,
// unless its program still writes to it. The second deletes the parts, for a caller that deletes
// the traces.
void compactor_close(struct compactor *compactor);
void compactor_discard(struct compactor *compactor);

#endif
