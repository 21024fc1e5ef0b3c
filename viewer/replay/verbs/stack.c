// The verbs that show the stack.
#include "viewer/cli/frames.h"
#include "viewer/replay/engine/stacks.h"
#include "viewer/replay/verbs/moving.h"
#include "viewer/replay/verbs/operands.h"
#include "viewer/replay/verbs/showing.h"
#include "viewer/replay/verbs/table.h"
#include "viewer/replay/words.h"
#include "viewer/support/text.h"

#include <inttypes.h>

static bool expect_stack(struct session *session) {
    return session->player.position || crash_here(session) ||
           error_set(&session->error, "there is no stack before the first event; try 'step' or "
                                      "'continue'");
}

// Frames from `first`, and at most `count` of them.
static void show_frames(struct session *session, uint32_t stack, size_t first, size_t count) {
    struct backtrace_walk walk = backtrace_begin(session->symbols, stack);
    const struct location *location;
    for (size_t number = 0; (location = backtrace_next(&walk)); number++) {
        if (number >= first && number - first < count)
            print_frame(session->out, &walk, location, (unsigned)number, 0);
    }
}

static size_t depth_of(struct session *session, uint32_t stack) {
    frame_list frames = frames_of(session->symbols, stack);
    free(frames.items);
    return frames.count;
}

static void show_thread_heading(struct session *session, uint32_t id) {
    const struct trace_snapshot *crash = crash_here(session);
    print_styled(session->out, STYLE_BOLD, "Thread %" PRIu32, id);
    if (crash && crash->thread == id)
        print_line(session->out, ", at the crash:");
    else
        print_line(session->out, ", at its event %" PRIu64 ":",
                   model_thread(session->player.model, id).last_event);
}

static void show_all_stacks(struct session *session, size_t count) {
    for (uint64_t id = 1; id <= trace_counts(session->trace)->threads; id++) {
        struct model_thread thread = model_thread(session->player.model, (uint32_t)id);
        if (!thread.events || thread.has_exited)
            continue;
        show_thread_heading(session, (uint32_t)id);
        show_frames(session, stack_of_thread(session, (uint32_t)id), 0, count);
    }
}

// A negative count takes the outermost frames, as in gdb.
static bool backtrace(struct session *session, char **words) {
    bool takes_all = word_is(*words, "all") || starts_with(session->spelling, "thread apply");
    words += word_is(*words, "all full");
    words += word_is(*words, "-c --count");
    bool is_outermost = *words && **words == '-';
    uint64_t count = SIZE_MAX;
    if (*words && !parse_number(*words + is_outermost, &count))
        return error_set(&session->error, "'%s' is not a number of frames", *words);
    if (!expect_end(session, words + (*words != NULL)) || !expect_stack(session))
        return false;
    size_t depth = depth_of(session, session->stack);
    if (takes_all)
        show_all_stacks(session, count);
    else if (depth)
        show_frames(session, session->stack, is_outermost && count < depth ? depth - count : 0,
                    count);
    else
        print_line(session->out, "This event has no backtrace.");
    return true;
}

static bool select_frame(struct session *session, uint64_t frame) {
    size_t depth = depth_of(session, session->stack);
    if (frame >= depth)
        return error_set(&session->error,
                         "there is no frame %" PRIu64 ": the stack has %zu, from 0", frame, depth);
    session->frame = frame;
    session->listed_file = NULL;
    show_frames(session, session->stack, frame, 1);
    print_source_line(session->out, session->symbols, selected_location(session), ITEM_INDENT);
    return true;
}

static bool frame(struct session *session, char **words) {
    uint64_t number = session->frame;
    if (*words && !parse_number(*words + (**words == '#'), &number))
        return error_set(&session->error, "'%s' is not a frame's number; see 'bt'", *words);
    return expect_end(session, words + (*words != NULL)) && expect_stack(session) &&
           select_frame(session, number);
}

static bool frame_up(struct session *session, char **words) {
    uint64_t count;
    if (!parse_repeat_count(session, words, &count) || !expect_stack(session))
        return false;
    size_t outer = depth_of(session, session->stack) - session->frame;
    if (outer <= 1)
        return error_set(&session->error, "the outermost frame is selected already");
    return select_frame(session, session->frame + (count < outer ? count : outer - 1));
}

static bool frame_down(struct session *session, char **words) {
    uint64_t count;
    if (!parse_repeat_count(session, words, &count) || !expect_stack(session))
        return false;
    if (!session->frame)
        return error_set(&session->error, "the innermost frame is selected already");
    return select_frame(session, count < session->frame ? session->frame - count : 0);
}

static bool thread(struct session *session, char **words) {
    uint32_t id = session->thread;
    if (*words && (!parse_thread(session, *words, &id) || !expect_end(session, words + 1)))
        return false;
    struct model_thread chosen = model_thread(session->player.model, id);
    if (!expect_stack(session))
        return false;
    if (!chosen.events)
        return error_set(&session->error, "thread %" PRIu32 " has had no event yet", id);
    select_thread(session, id);
    show_thread_heading(session, id);
    show_place(session, selected_location(session), ITEM_INDENT);
    return true;
}

static bool status(struct session *session, char **words) {
    (void)words;
    const struct player *player = &session->player;
    show_position(session);
    if (player->position && !player->is_past_end)
        print_line(
            session->out, "It is one of %s, and came %s after the start.",
            format_count(player->last).text,
            format_duration(trace_nanoseconds(session->trace, player->entry.event.time)).text);
    return true;
}

static const struct verb verbs[] = {
    {{"bt", "backtrace", "where", "info stack", "thread backtrace", "thread apply all bt",
      "thread apply all backtrace"},
     "[N|all]",
     "show the stack, or that of every thread",
     "Frames are numbered from #0, the innermost, and include the runtime's own. Another\n"
     "thread's stack is that of its latest event.\n",
     .run = backtrace},
    {{"frame", "f", "frame select", "frame info", "info frame"},
     "[N]",
     "show or select a frame",
     "Each move selects the innermost frame of the program's own code.\n",
     .run = frame},
    {{"up"}, "[N]", "select the frame's caller", .run = frame_up, .repetition = REPEATS_LINE},
    {{"down"}, "[N]", "select its callee", .run = frame_down, .repetition = REPEATS_LINE},
    {{"thread", "t", "thread select"}, "[N]", "look at a thread's latest event", .run = thread},
    {{"status", "when", "info program", "process status"},
     NULL,
     "show the current event again",
     .run = status},
    {.run = NULL},
};

const struct verb_group stack_verbs = {"The stack and the source", verbs};
