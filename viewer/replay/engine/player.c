#include "viewer/replay/engine/player.h"

#include "viewer/replay/engine/interrupt.h"
#include "viewer/support/progress.h"
#include "viewer/support/search.h"
#include "viewer/support/text.h"

#include <inttypes.h>

// The events between two looks at the clock and for an interrupt.
enum { STRIDE = 1 << 14 };

void player_open(struct player *player, const struct trace *trace) {
    *player = (struct player){
        .trace = trace,
        .timeline = timeline_open(trace),
        .last = trace_coverage(trace)->events,
    };
    player->model = timeline_model(player->timeline);
    ARRAY_PUSH(&player->objects_seen, 0);
}

void player_close(struct player *player) {
    timeline_close(player->timeline);
    free(player->objects_seen.items);
}

bool error_interrupted(struct error *error) {
    return error_set(error, "interrupted");
}

static bool may_go_on(const struct player *player, uint64_t event) {
    progress_update("replaying", event, player->last);
    return !interrupt_is_pending();
}

// Call it whenever the model reaches a multiple of STRIDE. It notes how many objects there have
// been, and returns false at an interrupt.
static bool pass_milestone(struct player *player) {
    const struct model_totals *totals = model_totals(player->model);
    if (totals->event / STRIDE == player->objects_seen.count)
        ARRAY_PUSH(&player->objects_seen, totals->objects);
    return may_go_on(player, totals->event);
}

static void arrive(struct player *player, const struct step *step) {
    player->position = model_totals(player->model)->event;
    player->step = (struct step){0};
    if (step) {
        player->entry = *step->entry;
        player->step = *step;
        player->step.entry = &player->entry;
    }
}

static bool seek_in_strides(struct player *player, uint64_t event, const struct step **step) {
    uint64_t reached = model_totals(player->model)->event;
    uint64_t checkpoint = timeline_checkpoint_before(player->timeline, event);
    if (reached >= event || reached < checkpoint)
        reached = checkpoint;
    for (reached += STRIDE - reached % STRIDE; reached <= event; reached += STRIDE) {
        *step = timeline_seek(player->timeline, reached);
        bool goes_on = pass_milestone(player);
        if (reached == event || !goes_on)
            return reached == event;
    }
    *step = timeline_seek(player->timeline, event);
    return true;
}

// Pools finish draining and threads exit after the last numbered event.
static void finish_if_past_end(struct player *player) {
    while (player->is_past_end && timeline_next(player->timeline))
        continue;
}

bool player_go(struct player *player, uint64_t event) {
    uint64_t target = event < player->last ? event : player->last;
    bool has_arrived = true;
    if (target != player->position || player->is_past_end) {
        const struct step *step;
        has_arrived = seek_in_strides(player, target, &step);
        progress_finish();
        arrive(player, step);
    }
    player->is_past_end = has_arrived && event > player->last;
    finish_if_past_end(player);
    return has_arrived;
}

static bool visit_steps(struct player *player, step_visitor *visit, void *context) {
    for (const struct step *step; (step = timeline_next(player->timeline));) {
        if (!trace_entry_is_numbered(step->entry))
            continue;
        if (step->entry->number % STRIDE == 0 && !pass_milestone(player))
            return false;
        if (!visit(context, step))
            break;
    }
    visit(context, NULL);
    return true;
}

bool player_sweep(struct player *player, uint64_t after, step_visitor *visit, void *context) {
    const struct step *step;
    bool is_done = seek_in_strides(player, after, &step) && visit_steps(player, visit, context);
    progress_finish();
    arrive(player, timeline_seek(player->timeline, player->position));
    finish_if_past_end(player);
    return is_done;
}

bool player_scan(const struct player *player, entry_visitor *visit, void *context) {
    struct cursor *cursor = cursor_open(player->trace);
    bool is_done = true;
    for (const struct trace_entry *entry; is_done && (entry = cursor_next(cursor));) {
        if (!trace_entry_is_numbered(entry))
            continue;
        if (!visit(context, entry))
            break;
        is_done = entry->number % STRIDE != 0 || may_go_on(player, entry->number);
    }
    progress_finish();
    cursor_close(cursor);
    return is_done;
}

// Ids are given in order, so the milestones tell roughly where an object first appears.
static uint64_t event_before_object(const struct player *player, uint64_t id) {
    size_t earlier = count_up_to(player->objects_seen.items, player->objects_seen.count,
                                 sizeof(uint64_t), id ? id - 1 : 0);
    return (earlier - 1) * STRIDE;
}

struct object_search {
    uint64_t id;
    uint64_t highest_id;
    struct found_object found;
};

static bool look_for_object(void *context, const struct step *step) {
    struct object_search *search = context;
    if (!step || !step->is_first)
        return true;
    search->highest_id = step->object->id;
    if (step->object->id == search->id)
        search->found = (struct found_object){*step->object, step->entry->number};
    return step->object->id < search->id;
}

bool player_find_object(struct player *player, uint64_t id, struct found_object *found,
                        struct error *error) {
    if (!id)
        return error_set(error, "there is no object @0: ids start at @1");
    const struct object *known = model_object_by_id(player->model, id);
    if (known && known->born) {
        *found = (struct found_object){*known, known->born};
        return true;
    }
    uint64_t after = event_before_object(player, id);
    struct object_search search = {id, .highest_id = player->objects_seen.items[after / STRIDE]};
    if (!player_sweep(player, after, look_for_object, &search))
        return error_interrupted(error);
    *found = search.found;
    return found->event ||
           error_set(error, "there is no object @%" PRIu64 ": the trace has %s object%s", id,
                     format_count(search.highest_id).text, plural(search.highest_id));
}

struct object_scan {
    const struct found_object *found;
    entry_visitor *visit;
    void *context;
    bool is_freed;
};

// Its events are those at its address, until another object appears there.
static bool visit_if_own(void *context, const struct trace_entry *entry) {
    struct object_scan *scan = context;
    const struct trace_event *event = &entry->event;
    const struct found_object *found = scan->found;
    if (event->object != found->object.key.address || entry->number < found->event)
        return true;
    bool is_error = event->kind == TRACE_DEAD_MESSAGE || event->kind == TRACE_FAULT;
    if (entry->number > found->event && !is_error && (scan->is_freed || event->kind == TRACE_ALLOC))
        return false;
    scan->is_freed |= event->kind == TRACE_FREE;
    return scan->visit(scan->context, entry);
}

bool player_scan_object(const struct player *player, const struct found_object *found,
                        entry_visitor *visit, void *context) {
    return player_scan(player, visit_if_own, &(struct object_scan){found, visit, context, false});
}

struct reading {
    const struct model *model;
    struct analyzer *analyzer;
    struct biography *biography;
    uint64_t last; // event that may be the object's
};

static bool note_last_event(void *context, const struct trace_entry *entry) {
    struct reading *reading = context;
    if (entry->number > reading->biography->until)
        return false;
    reading->last = entry->number;
    return true;
}

static bool read_life(void *context, const struct step *step) {
    struct reading *reading = context;
    struct biography *biography = reading->biography;
    if (step && step->object && step->object->id == biography->id) {
        struct operation operation = operation_of_step(reading->analyzer, reading->model, step);
        struct counted_ref paired;
        biography_follow(biography, reading->model, step, &operation, &paired);
    }
    return step && step->entry->number < reading->last && biography->object.stage != STAGE_FREED;
}

// An old object has often been idle for most of the run, and a scan is the quick way to find out.
bool player_read_biography(struct player *player, struct analyzer *analyzer, uint64_t id,
                           struct biography *biography, struct error *error) {
    *biography = (struct biography){.id = id, .until = player->position};
    struct reading reading = {player->model, analyzer, biography, player->position};
    const struct object *known = model_object_by_id(player->model, id);
    if (known && known->born && known->stage != STAGE_FREED &&
        !player_scan_object(player, &(struct found_object){*known, known->born}, note_last_event,
                            &reading))
        return error_interrupted(error);
    if (!player_sweep(player, event_before_object(player, id), read_life, &reading))
        return error_interrupted(error);
    biography_close(biography, player->model);
    return true;
}
