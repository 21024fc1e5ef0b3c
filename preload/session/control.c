// Pauses, marks and snapshots: what arctrace.h offers a program.
#include "preload/os/guard.h"
#include "preload/record/recorder.h"
#include "preload/snapshot/snapshot.h"
#include "preload/writer/tables.h"

enum { MAX_MARK_NAME = 255 };

// arctrace.h finds these by name.
EXPORTED void arctrace_shim_pause(void);
EXPORTED void arctrace_shim_resume(void);
EXPORTED void arctrace_shim_mark(const char *name);
EXPORTED void arctrace_shim_snapshot(void);
EXPORTED void arctrace_shim_expect_freed(const void *object);

// Returns whether that paused or resumed the recording.
static bool count_pause(int step) {
    RECORDER_LOCK_SCOPE();
    if (step < 0 && recording_pause_requests == 0)
        return false;
    bool was_paused = recording_has_pause_requests();
    recording_pause_requests += (unsigned)step;
    file_set_paused(recording_has_pause_requests());
    return was_paused != recording_has_pause_requests();
}

// The trace must show a pause that covers every skipped event. So TRACE_PAUSE is written before the
// pause begins, and TRACE_RESUME after it has ended.
void arctrace_shim_pause(void) {
    if (!thread_prepare(true))
        return;
    if (!recording_has_pause_requests())
        record_even_if_paused(&(struct trace_event){.kind = TRACE_PAUSE}, NULL);
    count_pause(+1);
}

void arctrace_shim_resume(void) {
    if (thread_prepare(true) && count_pause(-1))
        record_even_if_paused(&(struct trace_event){.kind = TRACE_RESUME}, NULL);
}

static uint32_t mark_name_id(const char *name) {
    char bounded[MAX_MARK_NAME + 1] = "";
    if (name)
        memcpy(bounded, name, strnlen(name, MAX_MARK_NAME));
    return table_intern_string(bounded);
}

void arctrace_shim_mark(const char *name) {
    if (thread_prepare(true))
        record_even_if_paused(
            &(struct trace_event){.kind = TRACE_MARK, .detail = mark_name_id(name)}, NULL);
}

void arctrace_shim_snapshot(void) {
    if (thread_prepare(true))
        snapshot_take(&(struct snapshot_request){.reason = TRACE_SNAPSHOT_BY_PROGRAM});
}

void arctrace_shim_expect_freed(const void *object) {
    if (!thread_prepare(true) || shadow_state(object) != SHADOW_LIVE)
        return;
    GUARD_SCOPE();
    OBJECT_LOCK_SCOPE(object);
    const struct class_info *info = class_of_object(&(struct peeker){0}, object);
    if (!info || shadow_state(object) != SHADOW_LIVE)
        return;
    shadow_change(shadow_of(object), 0, SHADOW_EXPECTED_FREED);
    record_stage(TRACE_EXPECT_FREED, object, info->address, adapter->count_of(object), NULL, 0);
}
