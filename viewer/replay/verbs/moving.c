// The verbs that move through the trace.
#include "viewer/replay/verbs/moving.h"

#include "viewer/cli/frames.h"
#include "viewer/replay/engine/stacks.h"
#include "viewer/replay/verbs/operands.h"
#include "viewer/replay/verbs/showing.h"
#include "viewer/replay/verbs/table.h"
#include "viewer/replay/words.h"
#include "viewer/support/text.h"
#include "viewer/trace/crash.h"
#include "viewer/trace/moment.h"

// The end of the run counts as one more event.
static uint64_t here(const struct session *session) {
    return session->player.position + session->player.is_past_end;
}

static uint64_t end_of_run(const struct session *session) {
    return session->player.last + 1;
}

static const char *say_ending(const struct trace_coverage *coverage) {
    if (coverage->incomplete)
        return "recording stopped early";
    switch (coverage->ended) {
    case TRACE_END_EXIT:
    case TRACE_END_QUICK_EXIT:
        return "the program exited";
    case TRACE_END_EXEC:
        return "the program called exec";
    case TRACE_END_FAULT:
        return "the program was aborted at a fault";
    case TRACE_END_RUNNING:
        return "the program is still running";
    default:
        return "the program was killed or crashed";
    }
}

static void show_crash(struct session *session, const struct trace_snapshot *crash) {
    uint64_t events = trace_coverage(session->trace)->events;
    char *ending = crash_describe((int)crash->signal, crash->fault_address);
    print_line(session->out, "At the end of the trace, after %s event%s: %s.",
               format_count(events).text, plural(events), ending);
    free(ending);
    print_backtrace(session->out, session->symbols, crash->stack, 0);
    print_source_line(session->out, session->symbols, symbols_site(session->symbols, crash->stack),
                      2);
}

// The last event matters if it may be what ended the program.
static void show_end(struct session *session) {
    const struct trace_coverage *coverage = trace_coverage(session->trace);
    print_line(session->out, "At the end of the trace, after %s event%s: %s.",
               format_count(coverage->events).text, plural(coverage->events), say_ending(coverage));
    if (coverage->events &&
        (coverage->ended == TRACE_END_FAULT || coverage->ended == TRACE_END_KILLED))
        show_event(session);
}

void show_position(struct session *session) {
    const struct trace_snapshot *crash = crash_here(session);
    if (crash)
        show_crash(session, crash);
    else if (session->player.is_past_end)
        show_end(session);
    else
        show_event(session);
}

// With `is_run`, as for `continue` and `step`, it notes the missed changes that it passes. `goto`
// does not.
static bool move(struct session *session, uint64_t event, bool is_run) {
    uint64_t start = here(session);
    bool has_arrived = player_go(&session->player, event);
    const struct trace_snapshot *crash = crash_here(session);
    if (crash)
        select_thread(session, crash->thread);
    else
        select_thread(session, session->player.position ? session->player.entry.thread : 0);
    if (!has_arrived) {
        fputc('\n', session->out);
        show_event(session);
        return error_interrupted(&session->error);
    }
    uint64_t reached = here(session);
    if (is_run && reached > start)
        show_misses(session, start + 1, reached);
    else if (is_run && reached < start)
        show_misses(session, reached, start - 1);
    if (!session->player.is_past_end)
        show_hits(session);
    show_position(session);
    return true;
}

static bool run_from(struct session *session, uint64_t event, uint64_t count, bool is_backwards) {
    uint64_t limit = is_backwards ? 0 : end_of_run(session);
    do
        event = points_next_stop(&session->points, event, limit);
    while (event != limit && --count);
    return move(session, event, true);
}

bool run_until(struct session *session, uint64_t event, bool is_backwards) {
    uint64_t limit = event || is_backwards ? event : end_of_run(session);
    return move(session, points_next_stop(&session->points, here(session), limit), true);
}

static bool continue_run(struct session *session, char **words, bool is_backwards) {
    if (word_is(*words, "-R --reverse -F --forward"))
        is_backwards = word_is(*words++, "-R --reverse");
    uint64_t count;
    return parse_repeat_count(session, words, &count) &&
           run_from(session, here(session), count, is_backwards);
}

static bool continue_forwards(struct session *session, char **words) {
    return continue_run(session, words, false);
}

static bool continue_backwards(struct session *session, char **words) {
    return continue_run(session, words, true);
}

static bool run_again(struct session *session, char **words) {
    (void)words;
    player_go(&session->player, 0);
    return run_from(session, 0, 1, false);
}

static bool start_again(struct session *session, char **words) {
    (void)words;
    return move(session, 1, false);
}

static uint64_t offset_event(const struct session *session, uint64_t count, bool is_backwards) {
    uint64_t position = session->player.position;
    if (is_backwards)
        return count < position ? position - count : 0;
    return count < end_of_run(session) - position ? position + count : end_of_run(session);
}

static bool step_forwards(struct session *session, char **words) {
    uint64_t count;
    return parse_repeat_count(session, words, &count) &&
           move(session, offset_event(session, count, false), true);
}

static bool step_backwards(struct session *session, char **words) {
    uint64_t count;
    return parse_repeat_count(session, words, &count) &&
           move(session, offset_event(session, count, true), true);
}

// Goes to the selected thread's nearest event outside the selected frame's line or call.
static bool leave_scope(struct session *session, bool is_whole_call, bool is_backwards) {
    if (!session->player.position)
        return move(session, !is_backwards, true);
    struct scope scope = {session->thread, session->stack, session->frame, is_whole_call};
    uint64_t event;
    if (!scope_find_exit(&session->player, session->symbols, &scope, is_backwards, &event))
        return error_interrupted(&session->error);
    return run_until(session, event, is_backwards);
}

static bool leave_lines(struct session *session, char **words, bool is_backwards) {
    uint64_t count;
    bool is_done = parse_repeat_count(session, words, &count);
    for (; is_done && count; count--) {
        is_done = leave_scope(session, false, is_backwards);
        if (!session->player.position || session->player.is_past_end)
            break;
    }
    return is_done;
}

static bool next_forwards(struct session *session, char **words) {
    return leave_lines(session, words, false);
}

static bool next_backwards(struct session *session, char **words) {
    return leave_lines(session, words, true);
}

static bool finish_forwards(struct session *session, char **words) {
    (void)words;
    return leave_scope(session, true, false);
}

static bool finish_backwards(struct session *session, char **words) {
    (void)words;
    return leave_scope(session, true, true);
}

static bool resolve_moment(struct session *session, const char *text, uint64_t *event) {
    uint64_t number;
    if ((text[0] == '+' || text[0] == '-') && parse_number(text + 1, &number)) {
        *event = offset_event(session, number, text[0] == '-');
        return true;
    }
    if (parse_object_id(text, &number)) {
        struct found_object found;
        if (!player_find_object(&session->player, number, &found, &session->error))
            return false;
        *event = found.event;
        return true;
    }
    if (!moment_resolve(session->trace, word_is(text, "begin") ? "start" : text, event,
                        &session->error))
        return false;
    *event += *event == session->player.last && word_is(text, "end");
    return true;
}

static bool go_to(struct session *session, char **words) {
    if (!*words)
        return error_set(&session->error,
                         "'goto' needs an event number, a time such as 20ms, a mark, start or end");
    const char *text = *words;
    while (*++words)
        text = say(&session->formatter, "%s %s", text, *words);
    uint64_t event;
    return resolve_moment(session, text, &event) && move(session, event, false);
}

static const struct verb verbs[] = {
    {{"continue", "c", "fg", "process continue", "thread continue"},
     "[N]",
     "run to the next hit, or the Nth",
     .run = continue_forwards,
     .repetition = REPEATS_LINE},
    {{"reverse-continue", "rc", "reverse continue"},
     "[N]",
     "run back to the previous hit",
     "A hit reads the same in both directions: its old value is the earlier one, and the\n"
     "replay stands just after the change.\n",
     .run = continue_backwards,
     .repetition = REPEATS_LINE},
    {{"step", "s", "si", "stepi", "thread step-in"},
     "[N]",
     "go to the next event, on any thread",
     .run = step_forwards,
     .repetition = REPEATS_LINE},
    {{"reverse-step", "rs", "rsi", "back", "reverse step"},
     "[N]",
     "go to the previous event",
     .run = step_backwards,
     .repetition = REPEATS_LINE},
    {{"next", "n", "thread step-over"},
     "[N]",
     "run until this thread leaves the selected frame's line",
     .run = next_forwards,
     .repetition = REPEATS_LINE},
    {{"reverse-next", "rn", "reverse next"},
     "[N]",
     "run back to before that line",
     .run = next_backwards,
     .repetition = REPEATS_LINE},
    {{"finish", "fin", "thread step-out"},
     NULL,
     "run until the selected frame has returned",
     .run = finish_forwards,
     .repetition = REPEATS_LINE},
    {{"reverse-finish", "reverse finish"},
     NULL,
     "run back to before it was called",
     .run = finish_backwards,
     .repetition = REPEATS_LINE},
    {{"goto", "g", "jump", "record goto"},
     "MOMENT",
     "jump, passing over any hits",
     "  goto 1200     an event's number\n"
     "  goto +10      some events on; or back, with -10\n"
     "  goto 20ms     a time since the start\n"
     "  goto loaded   a mark that the program made; loaded#3 is the third\n"
     "  goto @42      an object's first event\n"
     "  goto start    before the first event\n"
     "  goto end      after the last\n",
     .run = go_to},
    {{"run", "r", "process launch"}, NULL, "run from the start to the first hit", .run = run_again},
    {{"start"}, NULL, "go to the first event", .run = start_again},
    {.run = NULL},
};

const struct verb_group moving_verbs = {"Moving", verbs};
