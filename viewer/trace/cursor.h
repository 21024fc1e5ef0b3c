// A trace's events as one stream: all lanes merged by time, and numbered from 1.
//
// While any lane has lost events, no lane's events are delivered, and one TRACE_GAP stands for them
// all. Between gaps, nothing is missing. An event's `stack`, `class_id` and thread are 0 or within
// trace_counts(). Any number of cursors may be open on a trace.
#ifndef ARCTRACE_VIEWER_TRACE_CURSOR_H
#define ARCTRACE_VIEWER_TRACE_CURSOR_H

#include "viewer/trace/trace.h"

// A kind that no file holds: anything may have happened here, on any thread.
enum { TRACE_GAP = 0 };

// Gaps and the bookkeeping kinds have no number of their own, and carry that of the
// event before. TRACE_THREAD and unknown kinds are never delivered.
struct trace_entry {
    struct trace_event event;
    uint64_t number;
    uint32_t thread;
};

static inline bool trace_entry_is_numbered(const struct trace_entry *entry) {
    return entry->event.kind != TRACE_GAP && !trace_kind_is_control(entry->event.kind);
}

struct cursor;
struct cursor_position;

struct cursor *cursor_open(const struct trace *trace);
void cursor_close(struct cursor *cursor);

// Returns NULL at the end. The entry is good until the next call.
const struct trace_entry *cursor_next(struct cursor *cursor);

// Goes on, with the same numbering, into the events that follower_advance() has just read.
void cursor_resume(struct cursor *cursor);

// Makes the cursor show its progress under this label; see support/progress.h.
void cursor_show_progress(struct cursor *cursor, const char *label);

// A position takes a few words for each lane, and suits any cursor on the same trace. Release it
// with free(). Restoring one rereads at most a block of each lane.
struct cursor_position *cursor_save(const struct cursor *cursor);
void cursor_restore(struct cursor *cursor, const struct cursor_position *position);

// Makes the cursor end before the first entry from this time on.
void cursor_stop_at(struct cursor *cursor, uint64_t time);

// A cursor on `trace`, which was opened later from the same recording, at the place that `earlier`
// has reached. NULL unless `trace` starts with just the entries that `earlier` has delivered.
struct cursor *cursor_continue(const struct trace *trace, const struct cursor *earlier);

#endif
