// The crash that ended a traced program.
#ifndef ARCTRACE_VIEWER_TRACE_CRASH_H
#define ARCTRACE_VIEWER_TRACE_CRASH_H

#include "viewer/trace/trace.h"

// The latest snapshot that was taken for this reason, or NULL. It need not be whole: a snapshot
// whose scan failed still has its signal and its stack.
const struct trace_snapshot *snapshot_latest_for(const struct trace *trace,
                                                 enum trace_snapshot_reason reason);

// The snapshot of the signal that ended the program, or NULL. A signal that only asks a program to
// stop, as SIGTERM and SIGPIPE do, is no crash.
const struct trace_snapshot *crash_snapshot(const struct trace *trace);
// "SIGSEGV" and so on, or NULL for a signal that is no crash.
const char *crash_signal_name(int signal);
// "the program crashed with SIGSEGV (invalid memory access) at address 0x10". The caller frees it.
char *crash_describe(int signal, uint64_t address);

#endif
