#include "preload/session/faults.h"

#include "preload/options/options.h"
#include "preload/os/message.h"
#include "preload/record/errors.h"
#include "preload/session/session.h"
#include "preload/snapshot/snapshot.h"

#include <stdlib.h>

// A program that goes on after its errors gets a snapshot at each new one, up to this many.
enum { MAX_SNAPSHOTS = 16 };
static _Atomic unsigned snapshots;

enum { MAX_PATH_AFTER_NAMES = 400 }; // leaves a message room for a class and a selector

void report_dead_message(const void *object, const char *selector) {
    struct dead_message dead = record_dead_message(object, selector);
    if (dead.is_first)
        message(
            "-%.*s was sent to the freed %.*s at %p; to see why it died, run: arctrace check %.*s",
            MESSAGE_MAX_NAME, selector, MESSAGE_MAX_NAME, dead.class_name, object,
            MAX_PATH_AFTER_NAMES, file_path());
    if (!options.survives_dead_messages || (dead.is_first && snapshots++ < MAX_SNAPSHOTS))
        snapshot_take(
            &(struct snapshot_request){.reason = TRACE_SNAPSHOT_AT_FAULT, .dead = object});
    if (!options.survives_dead_messages) {
        session_finish(TRACE_ENDING_FAULT);
        abort();
    }
}

void faults_end_trace(void) {
    snapshot_take(&(struct snapshot_request){.reason = TRACE_SNAPSHOT_AT_FAULT});
    session_finish(TRACE_ENDING_FAULT);
}

void faults_reset_in_child(void) {
    snapshots = 0;
}
