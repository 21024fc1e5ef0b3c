#include "viewer/analysis/checks/crash.h"

#include "viewer/analysis/checks/draft.h"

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
    // The kernel also gives 0 for a wild pointer and for a signal that was sent, so it says
    // nothing.
    if (!address)
        return xasprintf("the program crashed with %s (%s)", known->name, known->meaning);
    return xasprintf("the program crashed with %s (%s) at address 0x%" PRIx64, known->name,
                     known->meaning, address);
}

// A snapshot whose scan failed still has its signal and its stack, so it need not be whole.
static const struct trace_snapshot *latest_snapshot(const struct trace *trace,
                                                    enum trace_snapshot_reason reason) {
    for (uint32_t id = trace_counts(trace)->snapshots; id > 0; id--) {
        if (trace_snapshot(trace, id)->reason == reason)
            return trace_snapshot(trace, id);
    }
    return NULL;
}

const struct trace_snapshot *crash_snapshot(const struct trace *trace) {
    const struct trace_snapshot *snapshot = latest_snapshot(trace, TRACE_SNAPSHOT_AT_SIGNAL);
    return snapshot && crash_signal_numbered((int)snapshot->signal) ? snapshot : NULL;
}

// An early release is an error too, but is never what a program is aborted for.
static bool reports_a_fault(const struct checker *checker) {
    for (size_t i = 0; i < checker->incidents.count; i++) {
        enum finding_kind kind = checker->incidents.items[i].kind;
        if (checker_wants(checker, kind) && finding_rule(kind)->level == FINDING_ERROR &&
            kind != FINDING_EARLY_RELEASE)
            return true;
    }
    return false;
}

static void add_crash(struct checker *checker, const struct trace_snapshot *snapshot, int signal) {
    struct speaker keeper = {.arena = &checker->findings->arena};
    struct finding_crash crash = {
        .trace_path = say(&keeper, "%s", trace_path(checker->trace)),
        .signal = signal,
        .address = snapshot->fault_address,
        .thread = snapshot->thread,
        .place =
            checker_keep_place(checker, symbols_blame(checker->speaker.symbols, snapshot->stack)),
        .backtrace = checker_keep_backtrace(checker, snapshot->stack),
    };
    ARRAY_PUSH(&checker->findings->crashes, crash);
}

void find_crash(struct checker *checker) {
    const struct trace *trace = checker->trace;
    const struct trace_snapshot *at_signal = crash_snapshot(trace);
    const struct trace_snapshot *at_fault = latest_snapshot(trace, TRACE_SNAPSHOT_AT_FAULT);
    bool was_aborted = at_fault && trace_coverage(trace)->ended == TRACE_END_FAULT;
    if (at_signal)
        add_crash(checker, at_signal, (int)at_signal->signal);
    else if (was_aborted && !reports_a_fault(checker)) // its kind is disabled
        add_crash(checker, at_fault, SIGABRT);
}
