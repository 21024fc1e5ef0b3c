// Lists the crash that ended a program. It is no finding, and does not change the status of
// `check`. An abort at a fault is listed only if no finding explains it.
#include "viewer/trace/crash.h"
#include "viewer/analysis/checks/finding_builder.h"

#include <signal.h>

// Whether a finding explains why the recorder aborted the program. It must be of the fatal error
// itself, or of one from which that follows. The bound is for owners that lead round in a circle.
static bool reports_fatal_error(const struct checker *checker) {
    const struct incident *error =
        checker->fatal.symptom.kind ? incident_standing_for(checker, &checker->fatal) : NULL;
    for (size_t i = 0; error && error->follows_from.address && i < checker->incidents.count; i++)
        error = incident_standing_for(checker, &(struct incident){.object = error->follows_from});
    return error && !error->follows_from.address && checker_wants(checker, error->kind);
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
    else if (was_aborted && !reports_fatal_error(checker)) // its kind is disabled
        add_crash(checker, at_fault, SIGABRT);
}
