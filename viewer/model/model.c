// Applies events to objects: their identity, counts and teardown.
#include "viewer/model/journal.h"
#include "viewer/model/state.h"

struct model *model_open(const struct trace *trace) {
    struct model *model = xcalloc(1, sizeof *model);
    model->trace = trace;
    model->cursor = cursor_open(trace);
    model->has_holes = trace_coverage(trace)->dropped;
    model->is_forked = trace_coverage(trace)->forked;
    table_init(&model->pinned, sizeof(struct table_key));
    for (uint64_t id = 1; id <= trace_counts(trace)->pinned_errors; id++) {
        uint64_t address = trace_pinned_error(trace, id)->event.object;
        if (address)
            table_find_or_insert(&model->pinned, address);
    }
    state_init(&model->state);
    return model;
}

void model_close(struct model *model) {
    state_release(&model->state);
    table_release(&model->pinned);
    cursor_close(model->cursor);
    journal_release(model->journal);
    playback_release(model->playback);
    free(model);
}

void model_resume(struct model *model) {
    cursor_resume(model->cursor);
}

void model_show_progress(struct model *model, const char *label) {
    cursor_show_progress(model->cursor, label);
}

void model_stop_at(struct model *model, uint64_t time) {
    cursor_stop_at(model->cursor, time);
}

// The model keeps a pinned error's object from its death on. If `trace` has such an error, that
// death may be behind us and the object forgotten, so the model cannot move.
bool model_move(struct model *model, const struct trace *trace) {
    if (trace_counts(trace)->pinned_errors || trace_coverage(trace)->dropped != model->has_holes)
        return false;
    struct cursor *cursor = cursor_continue(trace, model->cursor);
    if (!cursor)
        return false;
    if (model->step.entry) {
        model->moved_entry = *model->step.entry;
        model->step.entry = &model->moved_entry;
    }
    cursor_close(model->cursor);
    model->cursor = cursor;
    model->trace = trace;
    return true;
}

static void mark_unexplained(struct model *model, struct object *object) {
    if (model->has_holes)
        return;
    object->flags |= OBJECT_MISCOUNTED;
    model->step.is_unexplained = true;
    model->state.totals.unexplained++;
}

void object_retire(struct state *state, struct object *object) {
    object->stage = STAGE_FREED;
    state->totals.live_objects--;
    if (object->flags & OBJECT_HAS_SIDE_TABLE)
        table_erase(&state->tables[TABLE_SIDE_COUNTS], object->key.address);
}

// Makes the record for an object's first event. `previous` is whatever had the address before, or
// NULL.
static struct object *add_object(struct model *model, struct object *previous) {
    struct state *state = &model->state;
    const struct trace_entry *entry = model->step.entry;
    const struct trace_event *event = &entry->event;
    if (previous && previous->stage != STAGE_FREED) {
        object_retire(state, previous);
        model->replaced = *previous;
        model->step.replaced = &model->replaced;
    }
    struct object *object =
        previous ? previous : table_insert(&state->tables[TABLE_OBJECTS], event->object);
    *object = (struct object){
        .key = object->key,
        .class_id = event->class_id,
        .id = ++state->totals.objects,
        .count = (uint32_t)event->count,
        .epoch = state->epoch,
    };
    state->totals.live_objects++;
    model->step.is_first = true;

    uint64_t size = event->size;
    if (event->kind == TRACE_ALLOC) {
        object->born = entry->number;
        object->birth_stack = event->stack;
        object->birth_thread = entry->thread;
        if (event->count != 1)
            mark_unexplained(model, object);
    } else {
        size = trace_class(model->trace, event->class_id)->instance_size;
        if (!state->totals.last_gap && !model->is_forked)
            mark_unexplained(model, object);
    }
    object->size = size < UINT32_MAX ? (uint32_t)size : UINT32_MAX;
    if (object->size > state->largest_size)
        state->largest_size = object->size;
    return object;
}

// The model works the count out by itself, and then compares it with the runtime's.
static void replay_count(struct model *model, struct object *object,
                         const struct trace_event *event) {
    // An object that survives its -dealloc gets back the count that its last release took.
    if (event->kind == TRACE_RETAIN ||
        (event->kind == TRACE_DEALLOC_RETURN && object->stage != STAGE_ALIVE &&
         !(event->flags & TRACE_COUNT_UNCHANGED)))
        object->count++;
    else if (event->kind == TRACE_RELEASE)
        object->count--;
    if (event->flags & TRACE_UNORDERED)
        object->flags |= OBJECT_UNORDERED;

    bool has_no_gap_since = object->epoch == model->state.epoch;
    object->epoch = model->state.epoch;
    if (object->count == (uint32_t)event->count)
        return;
    if (has_no_gap_since && object->flags & OBJECT_UNORDERED)
        return;
    // When -dealloc is sent directly, with no last release, some runtimes report a count of 0 and
    // others the count that was left. Neither is unexplained.
    bool is_direct_dealloc = object->flags & OBJECT_DIRECT_DEALLOC ||
                             (event->kind == TRACE_DEALLOC && object->stage == STAGE_ALIVE);
    if (has_no_gap_since && !(is_direct_dealloc && event->count == 0))
        mark_unexplained(model, object);
    object->count = (uint32_t)event->count;
}

// Returns the event's object, which is added if it is new. Returns NULL for an event about a dead
// object that has been forgotten.
static struct object *find_object(struct model *model, const struct trace_event *event) {
    struct object *object = table_find(&model->state.tables[TABLE_OBJECTS], event->object);
    if (event->kind == TRACE_ALLOC)
        return add_object(model, object);
    // During a gap, the address may have passed to an object of another class.
    bool is_unknown =
        !object || (object->epoch != model->state.epoch && object->class_id != event->class_id);
    if (event->kind == TRACE_DEAD_MESSAGE || event->kind == TRACE_FAULT)
        return is_unknown ? NULL : object;
    if (event->kind == TRACE_DEALLOC_RETURN && !event->count)
        return is_unknown ? NULL : object;
    if (is_unknown || object->stage == STAGE_FREED)
        return add_object(model, object);
    replay_count(model, object, event);
    return object;
}

static void begin_teardown(struct model *model, struct thread_state *thread,
                           struct object *object) {
    object->death_stack = model->step.entry->event.stack;
    object->death_thread = model->step.entry->thread;
    object->stage = STAGE_DEALLOCATING;
    model->step.is_fatal = true;
    // Drop earlier teardowns that are still listed here because another thread did the free.
    while (thread->dying.count &&
           !object_living(&model->state, thread->dying.items[thread->dying.count - 1]))
        thread->dying.count--;
    ARRAY_PUSH(&thread->dying, object_ref(object));
}

static void reach_stage(struct model *model, struct thread_state *thread, struct object *object,
                        enum object_stage stage) {
    if (object->stage == STAGE_ALIVE) {
        object->flags |= OBJECT_DIRECT_DEALLOC;
        begin_teardown(model, thread, object);
    }
    object->stage = stage;
}

// Adds the object to the ring of the recently freed, and forgets the one that it pushes out.
static void remember_dead(struct model *model, const struct object *object) {
    struct state *state = &model->state;
    struct pool_entry *place = &state->dead[state->next_dead++ % REMEMBERED_DEAD];
    struct object *oldest = object_of_handle(state, *place);
    if (oldest && oldest->stage == STAGE_FREED && !table_find(&model->pinned, oldest->key.address))
        table_remove(&state->tables[TABLE_OBJECTS], oldest);
    *place = handle_of(state, object);
}

static void end_teardown(struct model *model, struct thread_state *thread,
                         const struct object *object) {
    // Teardowns that began inside this one and are still listed will never end: their -dealloc
    // threw, or did not call super's. They go with it.
    size_t depth = object->death_thread == model->step.entry->thread ? thread->dying.count : 0;
    while (depth && thread->dying.items[depth - 1].id != object->id)
        depth--;
    if (depth)
        thread->dying.count = depth - 1;
}

// The object has survived its -dealloc.
static void revive(struct model *model, struct thread_state *thread, struct object *object) {
    end_teardown(model, thread, object);
    object->stage = STAGE_ALIVE;
    object->death_stack = object->death_thread = 0;
    model->step.is_revival = true;
}

static void free_object(struct model *model, struct thread_state *thread, struct object *object) {
    reach_stage(model, thread, object, STAGE_FREED);
    end_teardown(model, thread, object);
    object_retire(&model->state, object);
    remember_dead(model, object);
}

static void apply_release(struct model *model, struct thread_state *thread, struct object *object,
                          const struct trace_event *event) {
    if (event->variable)
        variables_release_strong(model);
    if (event->count == 0 && object->stage == STAGE_ALIVE)
        begin_teardown(model, thread, object);
}

static void move_side_count(struct state *state, struct object *object,
                            const struct trace_event *event) {
    struct side_count *side =
        table_find_or_insert(&state->tables[TABLE_SIDE_COUNTS], object->key.address);
    object->flags |= OBJECT_HAS_SIDE_TABLE;
    if (event->detail == TRACE_SPILL)
        side->count += event->size;
    else
        side->count -= event->size < side->count ? event->size : side->count;
}

static void apply_to_object(struct model *model, struct thread_state *thread, struct object *object,
                            const struct trace_event *event) {
    switch (event->kind) {
    case TRACE_RETAIN:
        if (object->stage != STAGE_ALIVE)
            object->flags |= OBJECT_CONTESTED;
        if (event->variable)
            variables_store_strong(model);
        return;
    case TRACE_FAULT:
        object->flags |= OBJECT_CONTESTED;
        return;
    case TRACE_DEALLOC_RETURN:
        if (event->count && object->stage != STAGE_ALIVE)
            revive(model, thread, object);
        return;
    case TRACE_RELEASE:
        apply_release(model, thread, object, event);
        return;
    case TRACE_AUTORELEASE:
        pools_add(model, thread, object);
        return;
    case TRACE_RETURN_HANDOFF:
        if (event->flags & TRACE_BY_POOL)
            pools_take_back(model, thread);
        return;
    case TRACE_WEAK_STORE:
        object->flags |= OBJECT_WEAKLY_REFERENCED;
        return;
    case TRACE_WEAK_LOAD:
        object->flags |= OBJECT_WEAKLY_LOADED;
        return;
    case TRACE_DEALLOC:
        reach_stage(model, thread, object, STAGE_DEALLOCATING);
        return;
    case TRACE_CXX_DESTRUCT:
        reach_stage(model, thread, object, STAGE_DESTROYING_IVARS);
        return;
    case TRACE_REMOVE_ASSOCIATIONS:
        if (object->stage != STAGE_ALIVE)
            object->stage = STAGE_REMOVING_ASSOCIATIONS;
        return;
    case TRACE_CLEAR_DEALLOCATING:
        reach_stage(model, thread, object, STAGE_CLEARING_WEAK);
        return;
    case TRACE_FREE:
        free_object(model, thread, object);
        return;
    case TRACE_SIDE_TABLE:
        move_side_count(&model->state, object, event);
        return;
    default:
        return;
    }
}

// After lost events or a pause, pools, teardowns and strong variables are unknown, and are
// forgotten. Objects are kept, though some may have died unseen; each takes the runtime's count at
// its next event.
static void cross_gap(struct model *model) {
    struct state *state = &model->state;
    state->totals.last_gap = model->step.entry->number + 1;
    state->epoch++;
    for (size_t i = 0; i < state->threads.count; i++) {
        pools_forget(model, &state->threads.items[i]);
        state->threads.items[i].dying.count = 0;
    }
    table_clear(&state->tables[TABLE_STRONG_VARIABLES]);
    journal_release(model_take_journal(model));
}

// The effects of an event on pools, variables and threads, which it has even if it has no object.
static void apply_to_program(struct model *model, struct thread_state *thread, uint32_t kind) {
    switch (kind) {
    case TRACE_POOL_PUSH:
        pools_push(model, thread);
        return;
    case TRACE_POOL_POP:
        pools_begin_pop(model, thread);
        return;
    case TRACE_POOL_DRAINED:
        pools_end_pop(thread);
        return;
    case TRACE_WEAK_STORE:
        variables_store_weak(model);
        return;
    case TRACE_WEAK_CLEAR:
        variables_clear_weak(model);
        return;
    case TRACE_STRONG_STORE:
        variables_store_strong(model);
        return;
    case TRACE_ASSOCIATE:
        variables_associate(model);
        return;
    case TRACE_THREAD_EXIT:
        thread->has_exited = true;
        return;
    case TRACE_GAP:
    case TRACE_PAUSE:
    case TRACE_RESUME:
        cross_gap(model);
        return;
    default:
        return;
    }
}

const struct step *model_next(struct model *model) {
    if (model->playback)
        return playback_next_step(model);
    const struct trace_entry *entry = cursor_next(model->cursor);
    if (!entry)
        return NULL;
    struct state *state = &model->state;
    const struct trace_event *event = &entry->event;
    while (state->threads.count <= entry->thread)
        ARRAY_PUSH(&state->threads, (struct thread_state){0});
    struct thread_state *thread = &state->threads.items[entry->thread];
    model->step = (struct step){.entry = entry};

    struct object *object = NULL;
    if (trace_entry_is_numbered(entry)) {
        state->totals.event = thread->last_event = entry->number;
        state->totals.time = event->time;
        thread->last_stack = event->stack;
        thread->events++;
        if (event->flags & TRACE_BY_POOL && thread->drains.count)
            model->step.pool = thread->drains.items[thread->drains.count - 1].pool;
        object = event->object ? find_object(model, event) : NULL;
        model->step.object = object;
        if (object)
            apply_to_object(model, thread, object, event);
    }
    apply_to_program(model, thread, event->kind);
    if (object && (object->is_in_journal || event->kind == TRACE_ALLOC) && model->journal)
        journal_note_step(model, object);
    if (event->value && model->journal)
        journal_note_value(model, event->value);
    return &model->step;
}

void model_advance(struct model *model, uint64_t number) {
    while (model->state.totals.event < number && model_next(model))
        continue;
}
