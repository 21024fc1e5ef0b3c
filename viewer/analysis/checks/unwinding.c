// Finds the references that were leaked because an exception skipped their release.
//
// From the retain on, the thread's events are watched for as long as they show that same call of
// the function still running. If a throw comes first, and it is caught in that function or beyond
// it, the function never got to its release.
#include "viewer/analysis/checks/survivors.h"

#include "viewer/support/search.h"

// Whether the function lies between the throw and the frame that catches it, that one included. A
// caller's stack id is less than its callee's.
static bool is_unwound(struct symbols *symbols, const struct trace_event *thrown,
                       const struct activation *function) {
    uint32_t catcher = stack_returning_to(symbols_trace(symbols), thrown->stack, thrown->value);
    struct backtrace_walk walk = backtrace_begin(symbols, thrown->stack);
    for (const struct location *at;
         catcher && (at = backtrace_next(&walk)) && walk.stack >= catcher;) {
        if (at->function == function->function)
            return true;
    }
    return false;
}

// Returns whether the question is still open.
static bool follow(struct analyzer *analyzer, struct unwinding *unwinding,
                   const struct trace_entry *entry) {
    const struct operation *retain = &unwinding->retain.operation;
    if (entry->thread != retain->thread)
        return true;
    // The same retain again means another call or round, so the first ended with no throw.
    if (entry->event.stack == retain->stack ||
        !activation_within(stack_info_of(analyzer, entry->event.stack)->activation,
                           unwinding->function))
        return false;
    if (entry->event.kind != TRACE_THROW ||
        !is_unwound(analyzer_symbols(analyzer), &entry->event, unwinding->function))
        return true;
    unwinding->thrown =
        operation_of_stack(analyzer, TRACE_THROW, entry->event.stack, entry->thread);
    unwinding->thrown.event = entry->number;
    return false;
}

struct question {
    uint64_t after; // the retain's number
    struct unwinding *unwinding;
};

void find_unwindings(struct analyzer *analyzer, struct unwinding *unwindings, size_t count) {
    // The open ones are kept at the front, and those still to open at the back.
    struct question *questions = xcalloc(count + 1, sizeof *questions);
    for (size_t i = 0; i < count; i++)
        questions[i] = (struct question){ref_last_event(&unwindings[i].retain), &unwindings[i]};
    sort_by_key(questions, count, sizeof *questions);
    size_t open = 0;
    size_t next = 0;
    struct cursor *cursor = cursor_open(symbols_trace(analyzer_symbols(analyzer)));
    for (const struct trace_entry *entry;
         (open || next < count) && (entry = cursor_next(cursor));) {
        while (next < count && questions[next].after < entry->number)
            questions[open++] = questions[next++];
        for (size_t i = open; i-- > 0 && trace_entry_is_numbered(entry);) {
            if (!follow(analyzer, questions[i].unwinding, entry))
                questions[i] = questions[--open];
        }
    }
    cursor_close(cursor);
    free(questions);
}
