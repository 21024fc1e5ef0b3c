// Keeps the traces in a run's folder small, and within one limit, from a thread of its own.
//
// No program waits for it. If it is slow or dead, their rings grow until the room is used up, and
// then wrap; see format/room.h.
#ifndef ARCTRACE_VIEWER_KEEPER_KEEPER_H
#define ARCTRACE_VIEWER_KEEPER_KEEPER_H

#include <stdbool.h>
#include <stdint.h>

enum trace_news {
    NEWS_GROWN,   // its program runs, and it is cheap to open
    NEWS_WRAPPED, // some of it was deleted, and stays on the disk for as long as it is open
    NEWS_FINISHED,
};

// `tell` is called on the keeper's thread.
struct keeper_listener {
    void (*tell)(void *context, const char *path, enum trace_news news);
    void *context;
};

struct keeper;

enum { KEEPER_SMALLEST_LIMIT = 1 << 20 };

// A limit that leaves most of the folder's file system free.
uint64_t keeper_default_limit(const char *folder);

// A `limit` of 0 is none. Dies if it cannot write to the folder.
struct keeper *keeper_start(const char *folder, uint64_t limit, struct keeper_listener listener);

// After this, no trace whose program has ended loses or gains an event.
void keeper_stop(struct keeper *keeper);

// Each releases a keeper, stopped or not. The first leaves each trace as one compact file, unless
// its program still writes to it. The second deletes the parts, for a caller that deletes the
// traces.
void keeper_close(struct keeper *keeper);
void keeper_discard(struct keeper *keeper);

#endif
