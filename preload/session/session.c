#include "preload/session/session.h"

#include "preload/options/options.h"
#include "preload/os/glibc_heap.h"
#include "preload/os/glibc_threads.h"
#include "preload/os/guard.h"
#include "preload/os/loader.h"
#include "preload/os/message.h"
#include "preload/os/process_info.h"
#include "preload/record/births.h"
#include "preload/record/errors.h"
#include "preload/record/stack_blocks.h"
#include "preload/session/faults.h"
#include "preload/snapshot/snapshot.h"
#include "preload/stacks/stack_cache.h"
#include "preload/stacks/unwinder.h"
#include "preload/support/lock_order.h"
#include "preload/writer/tables.h"

#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <sys/auxv.h>
#include <unistd.h>

// Passed from the handler before a fork to those after it.
static THREAD_LOCAL struct guard fork_guard;
static THREAD_LOCAL bool holds_lock_for_fork;

// Base and AppKit start these servers when a program first needs one, and they stay for the rest of
// the user's session. They are no part of the program.
static bool is_gnustep_daemon(void) {
    const char *name = program_invocation_short_name;
    return (strcmp(name, "gdnc") == 0 || strcmp(name, "gpbs") == 0) &&
           process_has_argument("--auto");
}

bool session_start(const struct adapter *found) {
    // The environment and the working folder of a setuid program are not to be trusted.
    if (adapter || getauxval(AT_SECURE))
        return false;
    GUARD_SCOPE();
    adapter = found;
    if (is_gnustep_daemon())
        return false;
    if (!loader_start()) {
        message("not recording: this C library is not glibc 2.35 or later");
        return false;
    }
    if (!options_read() || !unwinder_start())
        return false;
    if (!shadow_start() || !threads_start()) {
        message("not recording: out of memory");
        return false;
    }
    glibc_heap_start();
    glibc_threads_start();
    if (options.verify_stacks)
        stacks_begin_verifying();
    RECORDER_LOCK_SCOPE();
    recording_pid = getpid();
    if (!file_create(found->name, found->features))
        return false;
    foundation_record_names_no_lock(found->foundation);
    stacks_start_no_lock();
    return true;
}

void session_refuse(const char *format, ...) {
    static const struct adapter no_adapter = {.name = "unknown"};
    char reason[sizeof((struct trace_header *)NULL)->stop_reason];
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(reason, sizeof reason, format, arguments);
    va_end(arguments);
    if (!adapter)
        session_start(&no_adapter);
    RECORDER_LOCK_SCOPE();
    if (recording_is(RECORDING_FORKED))
        file_create_for_child();
    file_refuse(reason);
}

static void seal_no_lock(void) {
    ASSERT_LOCKED(LOCK_RECORDER);
    lanes_seal_no_lock();
    tables_seal();
    file_trim();
}

bool session_stop_if_dismissed(void) {
    struct guard guard;
    if (!recording_is_for_this_process() || !file_is_dismissed() ||
        !recorder_lock_in_handler(&guard))
        return false;
    if (file_is_dismissed()) { // unless another thread got the lock first, and has detached it
        seal_no_lock();
        file_detach();
    }
    recorder_unlock(&guard);
    return true;
}

void session_finish(enum trace_ending ending) {
    if (!recording_is_for_this_process())
        return;
    GUARD_SCOPE();
    stack_blocks_find_escaped();
    if (ending == TRACE_ENDING_EXIT && recording_is(RECORDING_ON))
        snapshot_take(&(struct snapshot_request){.reason = TRACE_SNAPSHOT_AT_EXIT});
    if (ending == TRACE_ENDING_EXIT && options.verify_stacks)
        stack_report_verification();
    RECORDER_LOCK_SCOPE();
    seal_no_lock();
    file_set_ending(ending);
}

// Holding the lock across the fork also means that no thread is inside libunwind on the shim's
// behalf, whose locks the child could never get.
void session_before_fork(void) {
    holds_lock_for_fork = recording_pid != 0;
    if (holds_lock_for_fork)
        fork_guard = recorder_lock_for_fork();
}

void session_after_fork_in_parent(void) {
    if (holds_lock_for_fork)
        recorder_unlock(&fork_guard);
}

void session_after_fork_in_child(void) {
    if (!holds_lock_for_fork)
        return;
    recording_pid = getpid();
    guards_reset_in_child();
    if (!recording_is(RECORDING_OFF))
        recording_state = RECORDING_FORKED;
    births_reset_in_child();
    file_reset_in_child();
    tables_reset_in_child();
    threads_reset_in_child();
    classes_reset_in_child();
    errors_reset_in_child();
    faults_reset_in_child();
    stacks_reset_in_child();
    quarantine_reset_in_child();
    recorder_unlock(&fork_guard);
}
