#include "viewer/model/resync.h"

#include "viewer/model/state.h"
#include "viewer/trace/snapshot.h"

struct resync {
    struct model *model;
    struct table listed; // the addresses of the snapshot's objects
    resync_visitor *visit;
    void *context;
};

// A snapshot adds a collection's storage to its size, and an ALLOC does not. Use the instance size
// there, so that totals are comparable.
static uint32_t size_of(const struct trace *trace, const struct snapshot_holder *holder) {
    bool is_collection =
        holder->flags & TRACE_HOLDER_POOL ||
        (holder->reference_count && holder->references->kind == TRACE_REFERENCE_ELEMENT);
    uint64_t size = is_collection || !holder->size
                        ? trace_class(trace, holder->class_id)->instance_size
                        : holder->size;
    return size < UINT32_MAX ? (uint32_t)size : UINT32_MAX;
}

static void remove_object(struct resync *resync, struct object *object) {
    struct state *state = &resync->model->state;
    if (object->stage != STAGE_FREED) {
        resync->visit(resync->context, object, false);
        object_retire(state, object);
    }
    table_remove(&state->tables[TABLE_OBJECTS], object);
}

static void add_object(struct resync *resync, const struct snapshot_holder *holder) {
    struct state *state = &resync->model->state;
    struct object *object = table_find(&state->tables[TABLE_OBJECTS], holder->address);
    bool is_known = object && object->stage != STAGE_FREED && object->born &&
                    object->birth_stack == holder->birth_stack;
    // A dying object is not added. Its FREE may already have been applied or lost, and then it
    // would stay for ever.
    if (is_known || holder->flags & TRACE_HOLDER_DYING)
        return;
    if (object)
        remove_object(resync, object);
    object = table_insert(&state->tables[TABLE_OBJECTS], holder->address);
    *object = (struct object){
        .key = object->key,
        .class_id = holder->class_id,
        .id = ++state->totals.objects,
        .count = (uint32_t)holder->count,
        .size = size_of(resync->model->trace, holder),
        .birth_stack = holder->birth_stack,
        .epoch = state->epoch,
    };
    state->totals.live_objects++;
    resync->visit(resync->context, object, true);
}

void model_resync(struct model *model, uint32_t snapshot_id, uint64_t except, resync_visitor *visit,
                  void *context) {
    struct resync resync = {.model = model, .visit = visit, .context = context};
    table_init(&resync.listed, sizeof(struct table_key));
    struct snapshot *snapshot = snapshot_open(model->trace, snapshot_id);
    for (const struct snapshot_holder *holder; (holder = snapshot_next(snapshot));) {
        if (!snapshot_holder_is_object(holder) || holder->address == except)
            continue;
        table_find_or_insert(&resync.listed, holder->address);
        add_object(&resync, holder);
    }
    snapshot_close(snapshot);

    struct object *object;
    for (uint32_t slot = 0; (object = table_each(&model->state.tables[TABLE_OBJECTS], &slot));) {
        if (object->key.address != except && !table_find(&resync.listed, object->key.address))
            remove_object(&resync, object);
    }
    table_release(&resync.listed);
}
