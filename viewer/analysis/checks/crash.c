// Reports the crash that ended a program, beside any findings.
#include "viewer/trace/crash.h"
#include "viewer/analysis/checks/finding_builder.h"

#include <signal.h>

// Whether some finding already explains why the recorder aborted the program. An early release is
// an error too, but never causes that.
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
    struct formatter lasting = {.arena = &checker->findings->arena};
    struct finding_crash crash = {
        .trace_path = say(&lasting, "%s", trace_path(checker->trace)),
        .signal = signal,
        .address = snapshot->fault_address,
        .thread = snapshot->thread,
        .place =
            checker_keep_place(checker, symbols_blame(checker->formatter.symbols, snapshot->stack)),
        .backtrace = checker_keep_backtrace(checker, snapshot->stack),
    };
    ARRAY_PUSH(&checker->findings->crashes, crash);
}

void find_crash(struct checker *checker) {
    const struct trace *trace = checker->trace;
    const struct trace_snapshot *at_signal = crash_snapshot(trace);
    const struct trace_snapshot *at_fault = snapshot_latest_for(trace, TRACE_SNAPSHOT_AT_FAULT);
    bool was_aborted = at_fault && trace_coverage(trace)->ended == TRACE_END_FAULT;
    if (at_signal)
        add_crash(checker, at_signal, (int)at_signal->signal);
    else if (was_aborted && !reports_a_fault(checker)) // its kind is disabled
        add_crash(checker, at_fault, SIGABRT);
}
