// Keeps a tally up to date with a trace, which may be growing, and knows how far to trust it.
#ifndef ARCTRACE_VIEWER_TOP_WATCH_H
#define ARCTRACE_VIEWER_TOP_WATCH_H

#include "viewer/cli/input.h"
#include "viewer/top/tally.h"
#include "viewer/trace/follower.h"

// Why the live objects are not all known.
enum doubt {
    DOUBT_NONE,
    DOUBT_WRAPPED,   // before the watch began
    DOUBT_OVERTAKEN, // the ring wraps faster than it is read
    DOUBT_PAUSED,
    DOUBT_FORKED,
    DOUBT_LOST, // to damage, or for want of room
};

struct watch {
    const struct arguments *arguments;
    struct input input;        // its symbols are good only after watch_symbols()
    struct follower *follower; // NULL if the trace was finished when it was opened
    struct model *model;
    struct tally tally;
    bool is_current;  // all that was in the file at the last look has been counted
    enum doubt doubt; // about the counts now
    uint32_t adopted; // the snapshot that last mended them, or 0

    struct {
        bool is_set;         // otherwise growth counts from the start
        uint64_t time_ns;    // since the start
        bool was_whole;      // the counts at it were, or have been made so
        bool is_before_loss; // some events since then are missing
    } mark;

    uint64_t mark_event;     // after which the mark is to be set, or UINT64_MAX
    uint32_t next_snapshot;  // that may mend the counts, or 0
    uint32_t seen_snapshots; // the highest that has been considered for that
    uint64_t dropped_events; // that the header has told of
    uint64_t running_ns;     // since the start, when the program was last seen to run
    bool is_in_gap;          // the last entry was one
    bool is_paused;
    bool is_in_stretch;
};

// Ends the command if the file is no trace.
void watch_open(struct watch *watch, const struct arguments *arguments, const char *path);
void watch_close(struct watch *watch);

// Counts for some milliseconds at most. Once `is_current`, it begins by looking for more.
void watch_advance(struct watch *watch);
void watch_set_mark(struct watch *watch);
// Makes the counts those of the last snapshot, however old. The watch cannot advance after this.
void watch_settle_on_snapshot(struct watch *watch);

bool watch_is_running(const struct watch *watch);
bool watch_knows_growth(const struct watch *watch);
// How long the program has run.
uint64_t watch_time_ns(const struct watch *watch);
// Good until the watch next advances.
struct symbols *watch_symbols(struct watch *watch);

#endif
