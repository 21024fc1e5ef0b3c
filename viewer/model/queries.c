// Questions about objects and threads.
#include "viewer/model/state.h"

// Ivars further into an object than this go unnamed.
enum { FARTHEST_IVAR = 1 << 16 };

const struct trace *model_trace(const struct model *model) {
    return model->trace;
}

const struct model_totals *model_totals(const struct model *model) {
    return &model->state.totals;
}

const struct object *model_object_at(const struct model *model, uint64_t address) {
    return table_find(&model->state.tables[TABLE_OBJECTS], address);
}

const struct object *model_object_by_id(const struct model *model, uint64_t id) {
    const struct object *object;
    uint32_t slot = 0;
    do
        object = table_each(&model->state.tables[TABLE_OBJECTS], &slot);
    while (object && object->id != id);
    return object;
}

// The table is keyed by an object's start, so this tries each word downwards from the address.
const struct object *model_object_around(const struct model *model, uint64_t address) {
    uint64_t reach = model->state.largest_size;
    if (reach > FARTHEST_IVAR)
        reach = FARTHEST_IVAR;
    for (uint64_t offset = address % sizeof(void *); offset < reach && offset < address;
         offset += sizeof(void *)) {
        const struct object *object = model_object_at(model, address - offset);
        if (object && object->stage != STAGE_FREED)
            return offset < object->size ? object : NULL;
    }
    return NULL;
}

const struct object *model_each_object(const struct model *model, uint32_t *position) {
    const struct object *object;
    do
        object = table_each(&model->state.tables[TABLE_OBJECTS], position);
    while (object && object->stage == STAGE_FREED);
    return object;
}

bool model_knows_whole_life(const struct model *model, const struct object *object) {
    if (!object->born || model->has_holes || object->flags & (OBJECT_MISCOUNTED | OBJECT_UNORDERED))
        return false;
    return object->born >= model->state.totals.last_gap;
}

uint64_t model_side_table_count(const struct model *model, const struct object *object) {
    const struct side_count *side =
        table_find(&model->state.tables[TABLE_SIDE_COUNTS], object->key.address);
    return side ? side->count : 0;
}

struct model_thread model_thread(const struct model *model, uint32_t thread) {
    if (thread >= model->state.threads.count)
        return (struct model_thread){0};
    const struct thread_state *state = &model->state.threads.items[thread];
    return (struct model_thread){
        .events = state->events,
        .last_event = state->last_event,
        .last_stack = state->last_stack,
        .has_exited = state->has_exited,
        .pools = state->pools.items,
        .pool_count = state->pools.count,
        .entries = state->entries.items,
        .entry_count = state->entries.count,
        .dying = state->dying.items,
        .dying_count = state->dying.count,
    };
}

const struct object *model_dying_owner(const struct model *model, uint32_t thread,
                                       const struct object *except) {
    struct model_thread view = model_thread(model, thread);
    for (size_t depth = view.dying_count; depth; depth--) {
        const struct object *owner = object_living(&model->state, view.dying[depth - 1]);
        if (owner && owner != except)
            return owner;
    }
    return NULL;
}

const char *object_stage_name(enum object_stage stage) {
    static const char *const names[] = {
        [STAGE_ALIVE] = "alive",
        [STAGE_DEALLOCATING] = "deallocating",
        [STAGE_DESTROYING_IVARS] = "destroying-ivars",
        [STAGE_REMOVING_ASSOCIATIONS] = "removing-associations",
        [STAGE_CLEARING_WEAK] = "clearing-weak",
        [STAGE_FREED] = "freed",
    };
    return names[stage];
}
