#include "viewer/trace/crash.h"

#include "viewer/support/memory.h"

#include <inttypes.h>
#include <signal.h>

static const struct crash_signal {
    int number;
    const char *name;
    const char *meaning;
} crash_signals[] = {
    {SIGSEGV, "SIGSEGV", "invalid memory access"},
    {SIGBUS, "SIGBUS", "bus error"},
    {SIGILL, "SIGILL", "illegal instruction"},
    {SIGFPE, "SIGFPE", "arithmetic error"},
    {SIGABRT, "SIGABRT", "abort"},
};

static const struct crash_signal *crash_signal_numbered(int number) {
    for (size_t i = 0; i < COUNT_OF(crash_signals); i++) {
        if (crash_signals[i].number == number)
            return &crash_signals[i];
    }
    return NULL;
}

const char *crash_signal_name(int signal) {
    const struct crash_signal *known = crash_signal_numbered(signal);
    return known ? known->name : NULL;
}

char *crash_describe(int signal, uint64_t address) {
    const struct crash_signal *known = crash_signal_numbered(signal);
    // An address of 0 is left out: the kernel also gives that for a wild pointer, and for a signal
    // that was sent.
    if (!address)
        return xasprintf("the program crashed with %s (%s)", known->name, known->meaning);
    return xasprintf("the program crashed with %s (%s) at address 0x%" PRIx64, known->name,
                     known->meaning, address);
}

const struct trace_snapshot *snapshot_latest_for(const struct trace *trace,
                                                 enum trace_snapshot_reason reason) {
    for (uint32_t id = trace_counts(trace)->snapshots; id > 0; id--) {
        if (trace_snapshot(trace, id)->reason == reason)
            return trace_snapshot(trace, id);
    }
    return NULL;
}

const struct trace_snapshot *crash_snapshot(const struct trace *trace) {
    const struct trace_snapshot *snapshot = snapshot_latest_for(trace, TRACE_SNAPSHOT_AT_SIGNAL);
    return snapshot && crash_signal_numbered((int)snapshot->signal) ? snapshot : NULL;
}
