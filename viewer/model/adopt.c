#include "viewer/model/adopt.h"

#include "viewer/model/state.h"
#include "viewer/trace/snapshot.h"

struct adoption {
    struct model *model;
    struct table listed; // the addresses of the snapshot's objects
    adoption_visitor *visit;
    void *context;
};

// A collection's size in a snapshot includes its storage, which no event counts.
static uint32_t size_of(const struct trace *trace, const struct snapshot_holder *holder) {
    bool is_collection =
        holder->flags & TRACE_HOLDER_POOL ||
        (holder->reference_count && holder->references->kind == TRACE_REFERENCE_ELEMENT);
    uint64_t size = is_collection || !holder->size
                        ? trace_class(trace, holder->class_id)->instance_size
                        : holder->size;
    return size < UINT32_MAX ? (uint32_t)size : UINT32_MAX;
}

static void remove_object(struct adoption *adoption, struct object *object) {
    struct state *state = &adoption->model->state;
    if (object->stage != STAGE_FREED) {
        adoption->visit(adoption->context, object, false);
        object_retire(state, object);
    }
    table_remove(&state->tables[TABLE_OBJECTS], object);
}

static void adopt(struct adoption *adoption, const struct snapshot_holder *holder) {
    struct state *state = &adoption->model->state;
    struct object *object = table_find(&state->tables[TABLE_OBJECTS], holder->address);
    bool is_known = object && object->stage != STAGE_FREED && object->born &&
                    object->birth_stack == holder->birth_stack;
    // The free of a dying one may be in the trace already, and would then never come.
    if (is_known || holder->flags & TRACE_HOLDER_DYING)
        return;
    if (object)
        remove_object(adoption, object);
    object = table_insert(&state->tables[TABLE_OBJECTS], holder->address);
    *object = (struct object){
        .key = object->key,
        .class_id = holder->class_id,
        .id = ++state->totals.objects,
        .count = (uint32_t)holder->count,
        .size = size_of(adoption->model->trace, holder),
        .birth_stack = holder->birth_stack,
        .epoch = state->epoch,
    };
    state->totals.live_objects++;
    adoption->visit(adoption->context, object, true);
}

void model_adopt_snapshot(struct model *model, uint32_t snapshot_id, uint64_t except,
                          adoption_visitor *visit, void *context) {
    struct adoption adoption = {.model = model, .visit = visit, .context = context};
    table_init(&adoption.listed, sizeof(struct table_key));
    struct snapshot *snapshot = snapshot_open(model->trace, snapshot_id);
    for (const struct snapshot_holder *holder; (holder = snapshot_next(snapshot));) {
        if (!snapshot_holder_is_object(holder) || holder->address == except)
            continue;
        table_find_or_insert(&adoption.listed, holder->address);
        adopt(&adoption, holder);
    }
    snapshot_close(snapshot);

    struct object *object;
    for (uint32_t slot = 0; (object = table_each(&model->state.tables[TABLE_OBJECTS], &slot));) {
        if (object->key.address != except && !table_find(&adoption.listed, object->key.address))
            remove_object(&adoption, object);
    }
    table_release(&adoption.listed);
}
