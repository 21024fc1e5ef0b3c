// Keeps `top`'s tally up to date with a trace, which may be growing, and knows how far to trust it.
//
// Once events are lost, the live counts are partial. A later snapshot lists every live object, and
// makes them whole again (model/resync.h). Growth is counted from the mark, a moment that the user
// chooses. It can be trusted if nothing was lost since the mark, or if the counts are whole both at
// the mark and now.
#ifndef ARCTRACE_VIEWER_TOP_MONITOR_H
#define ARCTRACE_VIEWER_TOP_MONITOR_H

#include "viewer/cli/input.h"
#include "viewer/top/tally.h"
#include "viewer/trace/follower.h"

// Why the live objects are not all known.
enum loss_cause {
    LOSS_NONE,
    LOSS_WRAPPED,   // before the monitor began
    LOSS_OVERTAKEN, // the ring wraps faster than it is read
    LOSS_PAUSED,
    LOSS_FORKED,
    LOSS_DROPPED, // to damage, or for want of room
};

struct monitor {
    const struct arguments *arguments;
    struct input input;        // its symbols are good only after monitor_symbols()
    struct follower *follower; // NULL if the trace was finished when it was opened
    struct model *model;
    struct tally tally;
    bool is_current;      // all that was in the file at the last look has been counted
    enum loss_cause loss; // why the counts are partial now
    uint32_t resynced_at; // the snapshot that last corrected them, or 0

    struct {
        bool is_set;         // otherwise growth counts from the start
        uint64_t time_ns;    // since the start
        bool was_whole;      // the counts at the mark are whole
        bool is_before_loss; // some events since then are missing
    } mark;

    uint64_t mark_event;     // after which the mark is to be set, or UINT64_MAX
    uint32_t next_snapshot;  // one that the model has yet to reach, or 0
    uint32_t seen_snapshots; // the highest that has been considered for that
    uint64_t dropped_events; // that the header has told of
    uint64_t running_ns;     // since the start, when the program was last seen to run
    bool is_in_gap;          // the last entry was a gap
    bool is_paused;
    bool is_in_stretch; // the model has not finished what the follower last read
};

// Ends the command if the file is no trace.
void monitor_open(struct monitor *monitor, const struct arguments *arguments, const char *path);
void monitor_close(struct monitor *monitor);

// Counts some more events, for a few milliseconds at most. If `is_current` is set, it first looks
// whether the file has grown.
void monitor_advance(struct monitor *monitor);
void monitor_set_mark(struct monitor *monitor);
// Makes the counts those of the last snapshot, however old. The monitor cannot advance after this.
void monitor_finish_at_snapshot(struct monitor *monitor);

bool monitor_is_running(const struct monitor *monitor);
bool monitor_knows_growth(const struct monitor *monitor);
// How long the program has run.
uint64_t monitor_time_ns(const struct monitor *monitor);
// Good until the monitor next advances.
struct symbols *monitor_symbols(struct monitor *monitor);

#endif
