// The words for what a trace holds, as every command prints and accepts them.
#ifndef ARCTRACE_VIEWER_TRACE_NAMES_H
#define ARCTRACE_VIEWER_TRACE_NAMES_H

#include "viewer/trace/trace.h"

// Such as "weak-store". NULL for a gap, a control kind or an unknown kind.
const char *trace_kind_name(uint32_t kind);
// Returns 0 if no kind has this name.
uint32_t trace_kind_named(const char *name);
// The name of every kind, and then NULL.
const char *const *trace_kind_names(void);

// The DETAIL of a WEAK_STORE, a SIDE_TABLE, a STACK_BLOCK, a FAULT and an ASSOCIATE. Any other
// value is "unknown".
const char *trace_weak_store_name(uint64_t detail);
const char *trace_side_table_name(uint64_t detail);
const char *trace_stack_block_name(uint64_t detail);
const char *trace_fault_name(uint64_t detail);
const char *trace_policy_name(uint64_t detail);

// "exit", "quick-exit", "exec", "fault", "running" or "killed".
const char *trace_end_name(enum trace_end end);
const char *trace_snapshot_reason_name(enum trace_snapshot_reason reason);

#endif
