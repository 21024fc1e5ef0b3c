#include "preload/record/control.h"

#include "preload/os/guard.h"
#include "preload/record/recorder.h"
#include "preload/record/tables.h"
#include "preload/snapshot/snapshot.h"

enum { MAX_MARK_NAME = 255 };

// arctrace.h finds these by name.
EXPORTED void arctrace_shim_pause(void);
EXPORTED void arctrace_shim_resume(void);
EXPORTED void arctrace_shim_mark(const char *name);
EXPORTED void arctrace_shim_snapshot(void);
EXPORTED void arctrace_shim_expect_freed(const void *object);

// Changed under the recorder's lock. A child of fork inherits it, and so stays paused.
static _Atomic unsigned pauses;

bool control_is_paused(void) {
    return atomic_load_explicit(&pauses, memory_order_relaxed) != 0;
}

// Returns whether that paused or resumed the recording.
static bool count_pause(int step) {
    RECORDER_LOCK_SCOPE();
    if (step < 0 && pauses == 0)
        return false;
    bool was_paused = control_is_paused();
    pauses += (unsigned)step;
    file_set_paused(control_is_paused());
    return was_paused != control_is_paused();
}

// The gap must begin before any event is skipped, and end only after none is.
void arctrace_shim_pause(void) {
    if (!thread_prepare(true))
        return;
    if (!control_is_paused())
        record_urgent(&(struct trace_event){.kind = TRACE_PAUSE}, NULL);
    count_pause(+1);
}

void arctrace_shim_resume(void) {
    if (thread_prepare(true) && count_pause(-1))
        record_urgent(&(struct trace_event){.kind = TRACE_RESUME}, NULL);
}

static uint32_t mark_name_id(const char *name) {
    char bounded[MAX_MARK_NAME + 1] = "";
    if (name)
        memcpy(bounded, name, strnlen(name, MAX_MARK_NAME));
    RECORDER_LOCK_SCOPE();
    return table_string_id(bounded);
}

void arctrace_shim_mark(const char *name) {
    if (thread_prepare(true))
        record_urgent(&(struct trace_event){.kind = TRACE_MARK, .detail = mark_name_id(name)},
                      NULL);
}

void arctrace_shim_snapshot(void) {
    if (thread_prepare(true))
        snapshot_take(&(struct snapshot_request){.reason = TRACE_SNAPSHOT_BY_PROGRAM});
}

void arctrace_shim_expect_freed(const void *object) {
    if (!thread_prepare(true) || shadow_state(object) != SHADOW_LIVE)
        return;
    GUARD_SCOPE();
    OBJECT_SCOPE(object);
    const struct class_info *info = class_of_object(&(struct peeker){0}, object);
    if (!info || shadow_state(object) != SHADOW_LIVE)
        return;
    shadow_change(shadow_of(object), 0, SHADOW_EXPECTED_FREED);
    record_stage(TRACE_EXPECT_FREED, object, info->address, adapter->count_of(object), NULL, 0);
}
