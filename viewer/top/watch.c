#include "viewer/top/watch.h"

#include "viewer/model/resync.h"
#include "viewer/trace/snapshot.h"

#include <time.h>

enum { STEPS_AT_ONCE = 1 << 18 };

static void lose_track(struct watch *watch, enum doubt doubt) {
    watch->doubt = doubt;
    watch->mark.is_before_loss = true;
}

// The last snapshot that lists every object, or 0.
static uint32_t usable_snapshot(const struct trace *trace) {
    uint32_t id = snapshot_last(trace);
    return trace_snapshot(trace, id)->flags & TRACE_SNAPSHOT_HAS_ROOTS ? id : 0;
}

// Other threads go on while a snapshot is written, so the model may be past one when it appears.
static void note_news(struct watch *watch) {
    const struct trace *trace = watch->input.trace;
    uint32_t id = usable_snapshot(trace);
    if (id > watch->seen_snapshots &&
        trace_snapshot(trace, id)->time >= model_totals(watch->model)->time)
        watch->next_snapshot = id;
    watch->seen_snapshots = id;
    if (trace_header(trace)->dropped_events != watch->dropped_events)
        lose_track(watch, DOUBT_LOST);
    watch->dropped_events = trace_header(trace)->dropped_events;
}

void watch_open(struct watch *watch, const struct arguments *arguments, const char *path) {
    input_check_sysroot(arguments);
    struct follower *follower = follower_open(path);
    *watch = (struct watch){
        .arguments = arguments,
        .input =
            follower ? input_of(arguments, follower_trace(follower)) : input_open(arguments, path),
        .follower = follower,
        .mark.was_whole = true,
        .mark_event = UINT64_MAX,
    };
    watch->model = model_open(watch->input.trace);
    tally_init(&watch->tally);
    if (trace_coverage(watch->input.trace)->forked)
        watch->doubt = DOUBT_FORKED;
    if (trace_coverage(watch->input.trace)->dropped)
        lose_track(watch, DOUBT_LOST);
    note_news(watch);
}

void watch_close(struct watch *watch) {
    tally_release(&watch->tally);
    model_close(watch->model);
    follower_close(watch->follower);
    input_close(&watch->input);
}

// A birth or a death that was not seen happened while events were missing. If none have been
// missing since the mark, that was before the mark.
static void correct(void *context, const struct object *object, bool is_added) {
    struct watch *watch = context;
    tally_count(&watch->tally, object, is_added, !watch->mark.is_before_loss);
}

static void adopt(struct watch *watch, uint32_t snapshot_id, uint64_t except) {
    model_resync(watch->model, snapshot_id, except, correct, watch);
    watch->adopted = snapshot_id;
}

// One that was taken while events were missing brings the counts closer, but cannot be placed.
static void pass_snapshot(struct watch *watch, uint64_t except) {
    uint32_t id = watch->next_snapshot;
    watch->next_snapshot = 0;
    if (!watch->doubt)
        return;
    adopt(watch, id, except);
    // In a finished trace, some of the events that were dropped may be later than the snapshot.
    bool may_lose_more = !watch->follower && trace_coverage(watch->input.trace)->dropped &&
                         trace_snapshot(watch->input.trace, id)->reason != TRACE_SNAPSHOT_AT_EXIT;
    if (watch->is_in_gap || watch->is_paused || may_lose_more)
        return;
    watch->doubt = DOUBT_NONE;
    watch->mark.was_whole |= !watch->mark.is_before_loss;
}

void watch_settle_on_snapshot(struct watch *watch) {
    uint32_t id = usable_snapshot(watch->input.trace);
    if (!id || watch->is_paused)
        return;
    watch->mark.is_before_loss = true;
    adopt(watch, id, 0);
    watch->doubt = DOUBT_NONE;
}

static void count_object(struct watch *watch, const struct step *step) {
    if (step->replaced && model_knows_whole_life(watch->model, step->replaced))
        tally_count(&watch->tally, step->replaced, false, false);
    else if (step->replaced)
        correct(watch, step->replaced, false);
    if (step->is_first && step->object->born)
        tally_count(&watch->tally, step->object, true, false);
    else if (step->is_first)
        correct(watch, step->object, true);
    if (step->entry->event.kind == TRACE_FREE)
        tally_count(&watch->tally, step->object, false, false);
}

static enum doubt cause_of_gap(const struct watch *watch) {
    if (watch->follower)
        return follower_was_overtaken(watch->follower) ? DOUBT_OVERTAKEN : DOUBT_WRAPPED;
    return trace_coverage(watch->input.trace)->damaged ? DOUBT_LOST : DOUBT_WRAPPED;
}

static void count_step(struct watch *watch, const struct step *step) {
    const struct trace_event *event = &step->entry->event;
    if (step->object)
        count_object(watch, step);
    if (watch->next_snapshot &&
        event->time > trace_snapshot(watch->input.trace, watch->next_snapshot)->time)
        pass_snapshot(watch, event->object);
    watch->is_in_gap = event->kind == TRACE_GAP;
    if (watch->is_in_gap) {
        watch->is_paused = false; // the gap may have taken the resume
        lose_track(watch, cause_of_gap(watch));
    } else if (event->kind == TRACE_PAUSE || event->kind == TRACE_RESUME) {
        watch->is_paused = event->kind == TRACE_PAUSE;
        lose_track(watch, DOUBT_PAUSED);
    }
}

static uint64_t time_since_start(const struct trace *trace) {
    struct timespec clock;
    clock_gettime(CLOCK_REALTIME, &clock);
    uint64_t now = (uint64_t)clock.tv_sec * 1000000000 + (uint64_t)clock.tv_nsec;
    uint64_t started = trace_header(trace)->started_unix_ns;
    return now > started ? now - started : 0;
}

static void enter_next_stretch(struct watch *watch) {
    follower_advance(watch->follower);
    model_resume(watch->model);
    note_news(watch);
    if (watch_is_running(watch))
        watch->running_ns = time_since_start(watch->input.trace);
}

void watch_advance(struct watch *watch) {
    if (watch->is_current && !watch_is_running(watch))
        return;
    if (watch->follower && !watch->is_in_stretch)
        enter_next_stretch(watch);
    watch->is_in_stretch = true;
    watch->is_current = false;
    const struct model_totals *totals = model_totals(watch->model);
    for (size_t i = 0; i < STEPS_AT_ONCE && watch->is_in_stretch; i++) {
        if (totals->event >= watch->mark_event)
            watch_set_mark(watch);
        const struct step *step = model_next(watch->model);
        if (step)
            count_step(watch, step);
        else
            watch->is_in_stretch = false;
    }
    watch->is_current =
        !watch->is_in_stretch && !(watch->follower && follower_is_behind(watch->follower));
    if (watch->is_current && watch->next_snapshot)
        pass_snapshot(watch, 0);
}

void watch_set_mark(struct watch *watch) {
    tally_mark(&watch->tally);
    watch->mark_event = UINT64_MAX;
    watch->mark.is_set = true;
    watch->mark.time_ns = watch_time_ns(watch);
    watch->mark.was_whole = !watch->doubt;
    watch->mark.is_before_loss =
        watch->is_paused || (watch->doubt == DOUBT_LOST && !watch->follower);
}

bool watch_is_running(const struct watch *watch) {
    return watch->follower && !follower_has_ended(watch->follower);
}

bool watch_knows_growth(const struct watch *watch) {
    return !watch->mark.is_before_loss || (watch->mark.was_whole && !watch->doubt);
}

uint64_t watch_time_ns(const struct watch *watch) {
    uint64_t last_event = trace_nanoseconds(watch->input.trace, model_totals(watch->model)->time);
    return last_event > watch->running_ns ? last_event : watch->running_ns;
}

struct symbols *watch_symbols(struct watch *watch) {
    if (!symbols_catch_up(watch->input.symbols)) {
        symbols_close(watch->input.symbols);
        watch->input = input_of(watch->arguments, watch->input.trace);
    }
    return watch->input.symbols;
}
