// What happened to watched variables, in order of event. There may be millions of changes, so they
// are kept compressed, in chunks.
#ifndef ARCTRACE_VIEWER_REPLAY_ENGINE_CHANGE_LOG_H
#define ARCTRACE_VIEWER_REPLAY_ENGINE_CHANGE_LOG_H

#include "viewer/model/variable_ref.h"
#include "viewer/support/memory.h"

enum change_kind {
    CHANGE_STRONG,
    CHANGE_WEAK,
    CHANGE_DESTROYED, // a weak variable ceased to exist while it had a value
    CHANGE_READ,      // a weak load, which gave `new_value`

    // The rest do not stop a watchpoint. They are evidence that a change was missed.
    CHANGE_OUTLIVED,    // `last_seen` died while a strong variable seemed to hold it
    CHANGE_OVERWRITTEN, // the runtime found `new_value` in a weak variable
    CHANGE_AT_EXIT,     // the snapshot has `new_value`
};

// Values with no address are nil.
struct change {
    uint64_t event;
    enum change_kind kind;
    struct variable_ref variable;
    struct object_ref old_value;
    struct object_ref new_value;
    struct object_ref last_seen; // the value before, as far as earlier events had shown
    bool is_last_seen_known;
    bool is_after_gap; // events are missing since the variable was last seen
};

typedef ARRAY(struct change) change_list;

// All zeros is an empty one.
struct change_log {
    ARRAY(struct change_chunk) chunks;
    change_list newest;
    struct ZSTD_CCtx_s *compressor;
};

// Changes may come a little out of order, as stores on different threads do.
void change_log_add(struct change_log *log, const struct change *change);
// The earliest `limit` changes from one event to another, both included. Free `items`.
change_list change_log_read(const struct change_log *log, uint64_t first, uint64_t last,
                            size_t limit);
void change_log_release(struct change_log *log);

#endif
