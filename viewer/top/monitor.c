#include "viewer/top/monitor.h"

#include "viewer/model/resync.h"
#include "viewer/support/threads.h"
#include "viewer/trace/snapshot.h"

enum { STEPS_AT_ONCE = 1 << 18 };

static void lose_track(struct monitor *monitor, enum loss_cause loss) {
    monitor->loss = loss;
    monitor->mark.is_before_loss = true;
}

// The last snapshot that lists every object, or 0.
static uint32_t usable_snapshot(const struct trace *trace) {
    uint32_t id = snapshot_last(trace);
    return trace_snapshot(trace, id)->flags & TRACE_SNAPSHOT_HAS_ROOTS ? id : 0;
}

// Looks for a new snapshot, and for newly dropped events. Other threads go on while a snapshot is
// written, so the model may already be past one when it appears; such a snapshot is of no use.
static void check_for_news(struct monitor *monitor) {
    const struct trace *trace = monitor->input.trace;
    uint32_t id = usable_snapshot(trace);
    if (id > monitor->seen_snapshots &&
        trace_snapshot(trace, id)->time >= model_totals(monitor->model)->time)
        monitor->next_snapshot = id;
    monitor->seen_snapshots = id;
    if (trace_header(trace)->dropped_events != monitor->dropped_events)
        lose_track(monitor, LOSS_DROPPED);
    monitor->dropped_events = trace_header(trace)->dropped_events;
}

void monitor_open(struct monitor *monitor, const struct arguments *arguments, const char *path) {
    input_check_sysroot(arguments);
    struct follower *follower = follower_open(path);
    *monitor = (struct monitor){
        .arguments = arguments,
        .input =
            follower ? input_of(arguments, follower_trace(follower)) : input_open(arguments, path),
        .follower = follower,
        .mark.was_whole = true,
        .mark_event = UINT64_MAX,
    };
    monitor->model = model_open(monitor->input.trace);
    tally_init(&monitor->tally);
    if (trace_coverage(monitor->input.trace)->forked)
        monitor->loss = LOSS_FORKED;
    if (trace_coverage(monitor->input.trace)->dropped)
        lose_track(monitor, LOSS_DROPPED);
    check_for_news(monitor);
}

void monitor_close(struct monitor *monitor) {
    tally_release(&monitor->tally);
    model_close(monitor->model);
    follower_close(monitor->follower);
    input_close(&monitor->input);
}

// Counts a birth or a death whose event was lost. If no events have been lost since the mark, it
// happened before the mark, and is not growth.
static void count_unseen(void *context, const struct object *object, bool is_added) {
    struct monitor *monitor = context;
    tally_count(&monitor->tally, object, is_added, !monitor->mark.is_before_loss);
}

static void resync(struct monitor *monitor, uint32_t snapshot_id, uint64_t except) {
    model_resync(monitor->model, snapshot_id, except, count_unseen, monitor);
    monitor->resynced_at = snapshot_id;
}

// The model has reached `next_snapshot`. If that was taken during a gap or a pause, it improves the
// counts, but they stay partial: more events may be missing after it.
static void pass_snapshot(struct monitor *monitor, uint64_t except) {
    uint32_t id = monitor->next_snapshot;
    monitor->next_snapshot = 0;
    if (!monitor->loss)
        return;
    resync(monitor, id, except);
    // In a finished trace, some of the events that were dropped may be later than the snapshot.
    bool may_lose_more = !monitor->follower && trace_coverage(monitor->input.trace)->dropped &&
                         trace_snapshot(monitor->input.trace, id)->reason != TRACE_SNAPSHOT_AT_EXIT;
    if (monitor->is_in_gap || monitor->is_paused || may_lose_more)
        return;
    monitor->loss = LOSS_NONE;
    monitor->mark.was_whole |= !monitor->mark.is_before_loss;
}

void monitor_finish_at_snapshot(struct monitor *monitor) {
    uint32_t id = usable_snapshot(monitor->input.trace);
    if (!id || monitor->is_paused)
        return;
    monitor->mark.is_before_loss = true;
    resync(monitor, id, 0);
    monitor->loss = LOSS_NONE;
}

static void count_object(struct monitor *monitor, const struct step *step) {
    if (step->replaced && model_knows_whole_life(monitor->model, step->replaced))
        tally_count(&monitor->tally, step->replaced, false, false);
    else if (step->replaced)
        count_unseen(monitor, step->replaced, false);
    if (step->is_first && step->object->born)
        tally_count(&monitor->tally, step->object, true, false);
    else if (step->is_first)
        count_unseen(monitor, step->object, true);
    if (step->entry->event.kind == TRACE_FREE)
        tally_count(&monitor->tally, step->object, false, false);
}

static enum loss_cause cause_of_gap(const struct monitor *monitor) {
    if (monitor->follower)
        return follower_was_overtaken(monitor->follower) ? LOSS_OVERTAKEN : LOSS_WRAPPED;
    return trace_coverage(monitor->input.trace)->damaged ? LOSS_DROPPED : LOSS_WRAPPED;
}

static void count_step(struct monitor *monitor, const struct step *step) {
    const struct trace_event *event = &step->entry->event;
    if (step->object)
        count_object(monitor, step);
    if (monitor->next_snapshot &&
        event->time > trace_snapshot(monitor->input.trace, monitor->next_snapshot)->time)
        pass_snapshot(monitor, event->object);
    monitor->is_in_gap = event->kind == TRACE_GAP;
    if (monitor->is_in_gap) {
        monitor->is_paused = false; // the gap may have taken the resume
        lose_track(monitor, cause_of_gap(monitor));
    } else if (event->kind == TRACE_PAUSE || event->kind == TRACE_RESUME) {
        monitor->is_paused = event->kind == TRACE_PAUSE;
        lose_track(monitor, LOSS_PAUSED);
    }
}

static uint64_t time_since_start(const struct trace *trace) {
    uint64_t now = clock_unix_ns();
    uint64_t started = trace_header(trace)->started_unix_ns;
    return now > started ? now - started : 0;
}

static void enter_next_stretch(struct monitor *monitor) {
    follower_advance(monitor->follower);
    model_resume(monitor->model);
    check_for_news(monitor);
    if (monitor_is_running(monitor))
        monitor->running_ns = time_since_start(monitor->input.trace);
}

void monitor_advance(struct monitor *monitor) {
    if (monitor->is_current && !monitor_is_running(monitor))
        return;
    if (monitor->follower && !monitor->is_in_stretch)
        enter_next_stretch(monitor);
    monitor->is_in_stretch = true;
    monitor->is_current = false;
    const struct model_totals *totals = model_totals(monitor->model);
    for (size_t i = 0; i < STEPS_AT_ONCE && monitor->is_in_stretch; i++) {
        if (totals->event >= monitor->mark_event)
            monitor_set_mark(monitor);
        const struct step *step = model_next(monitor->model);
        if (step)
            count_step(monitor, step);
        else
            monitor->is_in_stretch = false;
    }
    monitor->is_current =
        !monitor->is_in_stretch && !(monitor->follower && follower_is_behind(monitor->follower));
    if (monitor->is_current && monitor->next_snapshot)
        pass_snapshot(monitor, 0);
}

void monitor_set_mark(struct monitor *monitor) {
    tally_mark(&monitor->tally);
    monitor->mark_event = UINT64_MAX;
    monitor->mark.is_set = true;
    monitor->mark.time_ns = monitor_time_ns(monitor);
    monitor->mark.was_whole = !monitor->loss;
    monitor->mark.is_before_loss =
        monitor->is_paused || (monitor->loss == LOSS_DROPPED && !monitor->follower);
}

bool monitor_is_running(const struct monitor *monitor) {
    return monitor->follower && !follower_has_ended(monitor->follower);
}

bool monitor_knows_growth(const struct monitor *monitor) {
    return !monitor->mark.is_before_loss || (monitor->mark.was_whole && !monitor->loss);
}

uint64_t monitor_time_ns(const struct monitor *monitor) {
    uint64_t last_event =
        trace_nanoseconds(monitor->input.trace, model_totals(monitor->model)->time);
    return last_event > monitor->running_ns ? last_event : monitor->running_ns;
}

struct symbols *monitor_symbols(struct monitor *monitor) {
    if (!symbols_catch_up(monitor->input.symbols)) {
        symbols_close(monitor->input.symbols);
        monitor->input = input_of(monitor->arguments, monitor->input.trace);
    }
    return monitor->input.symbols;
}
