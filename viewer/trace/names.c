#include "viewer/trace/names.h"

#include "viewer/support/memory.h"

#include <string.h>

#define NAME_IN(names, index) \
    ((index) < COUNT_OF(names) && (names)[index] ? (names)[index] : "unknown")

static const char *const kind_names[TRACE_KIND_LIMIT] = {
    [TRACE_ALLOC] = "alloc",
    [TRACE_FREE] = "free",
    [TRACE_RETAIN] = "retain",
    [TRACE_RELEASE] = "release",
    [TRACE_AUTORELEASE] = "autorelease",
    [TRACE_RETURN_HANDOFF] = "return-handoff",
    [TRACE_POOL_PUSH] = "pool-push",
    [TRACE_POOL_POP] = "pool-pop",
    [TRACE_WEAK_STORE] = "weak-store",
    [TRACE_WEAK_LOAD] = "weak-load",
    [TRACE_WEAK_CLEAR] = "weak-clear",
    [TRACE_ASSOCIATE] = "associate",
    [TRACE_DEALLOC] = "dealloc",
    [TRACE_CXX_DESTRUCT] = "cxx-destruct",
    [TRACE_REMOVE_ASSOCIATIONS] = "remove-associations",
    [TRACE_CLEAR_DEALLOCATING] = "clear-deallocating",
    [TRACE_SIDE_TABLE] = "side-table",
    [TRACE_DEAD_MESSAGE] = "dead-message",
    [TRACE_FAULT] = "fault",
    [TRACE_STRONG_STORE] = "strong-store",
    [TRACE_MARK] = "mark",
    [TRACE_PAUSE] = "pause",
    [TRACE_RESUME] = "resume",
    [TRACE_THROW] = "throw",
    [TRACE_EXPECT_FREED] = "expect-freed",
    [TRACE_STACK_BLOCK] = "stack-block",
    [TRACE_DEALLOC_RETURN] = "dealloc-return",
};

const char *trace_kind_name(uint32_t kind) {
    return kind < TRACE_KIND_LIMIT ? kind_names[kind] : NULL;
}

uint32_t trace_kind_named(const char *name) {
    for (uint32_t kind = TRACE_ALLOC; kind_names[kind]; kind++) {
        if (strcmp(kind_names[kind], name) == 0)
            return kind;
    }
    return 0;
}

const char *const *trace_kind_names(void) {
    return &kind_names[TRACE_ALLOC];
}

const char *trace_weak_store_name(uint64_t detail) {
    static const char *const names[] = {
        [TRACE_WEAK_ASSIGN] = "assign",   [TRACE_WEAK_INIT] = "init",
        [TRACE_WEAK_DESTROY] = "destroy", [TRACE_WEAK_COPY] = "copy",
        [TRACE_WEAK_MOVE] = "move",
    };
    return NAME_IN(names, detail);
}

const char *trace_side_table_name(uint64_t detail) {
    static const char *const names[] = {[TRACE_SPILL] = "spill", [TRACE_BORROW] = "borrow"};
    return NAME_IN(names, detail);
}

const char *trace_stack_block_name(uint64_t detail) {
    static const char *const names[] = {[TRACE_BLOCK_RETAINED] = "retained",
                                        [TRACE_BLOCK_RELEASED] = "released",
                                        [TRACE_BLOCK_ESCAPED] = "escaped"};
    return NAME_IN(names, detail);
}

const char *trace_fault_name(uint64_t detail) {
    static const char *const names[] = {
        [TRACE_RELEASE_WHILE_DYING] = "release-while-dying",
        [TRACE_WEAK_TO_DYING] = "weak-to-dying",
        [TRACE_WEAK_OVERWRITTEN] = "weak-overwritten",
        [TRACE_BAD_POOL_POP] = "bad-pool-pop",
    };
    return NAME_IN(names, detail);
}

// The values of objc_AssociationPolicy, which the runtimes that have associations share.
enum {
    POLICY_ASSIGN = 0,
    POLICY_RETAIN_NONATOMIC = 1,
    POLICY_COPY_NONATOMIC = 3,
    POLICY_RETAIN = 01401,
    POLICY_COPY = 01403,
};

const char *trace_policy_name(uint64_t detail) {
    switch (detail) {
    case POLICY_ASSIGN:
        return "assign";
    case POLICY_RETAIN_NONATOMIC:
        return "retain-nonatomic";
    case POLICY_COPY_NONATOMIC:
        return "copy-nonatomic";
    case POLICY_RETAIN:
        return "retain";
    case POLICY_COPY:
        return "copy";
    default:
        return "unknown";
    }
}

const char *trace_end_name(enum trace_end end) {
    static const char *const names[] = {
        [TRACE_END_EXIT] = "exit",       [TRACE_END_QUICK_EXIT] = "quick-exit",
        [TRACE_END_EXEC] = "exec",       [TRACE_END_FAULT] = "fault",
        [TRACE_END_RUNNING] = "running", [TRACE_END_KILLED] = "killed",
    };
    return NAME_IN(names, (size_t)end);
}

const char *trace_snapshot_reason_name(enum trace_snapshot_reason reason) {
    static const char *const names[] = {
        [TRACE_SNAPSHOT_AT_EXIT] = "exit",       [TRACE_SNAPSHOT_AT_SIGNAL] = "signal",
        [TRACE_SNAPSHOT_AT_FAULT] = "fault",     [TRACE_SNAPSHOT_BY_PROGRAM] = "program",
        [TRACE_SNAPSHOT_BY_REQUEST] = "request",
    };
    return NAME_IN(names, (size_t)reason);
}
