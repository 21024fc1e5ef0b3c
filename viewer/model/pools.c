// Each thread's autorelease pools.
//
// Runtimes drain in different orders, and an overridden -release can swallow a pool's release. So
// entries are not matched with releases one by one: all of a pool's entries stop counting as `owed`
// when its pop begins.
#include "viewer/model/state.h"

void pools_push(struct model *model, struct thread_state *thread) {
    const struct trace_entry *entry = model->step.entry;
    model->step.pool = entry->number;
    ARRAY_PUSH(&thread->pools, (struct pool){.id = entry->number,
                                             .token = entry->event.value,
                                             .first_entry = thread->entries.count,
                                             .push_stack = entry->event.stack});
}

void pools_add(struct model *model, struct thread_state *thread, struct object *object) {
    if (model->step.entry->event.flags & TRACE_NO_POOL)
        return;
    // This stands for all the pools that were pushed before the trace began.
    if (!thread->pools.count)
        ARRAY_PUSH(&thread->pools, (struct pool){0});
    const struct pool *pool = &thread->pools.items[thread->pools.count - 1];
    model->step.pool = pool->id;
    if (!pool->is_draining)
        object->owed++;
    ARRAY_PUSH(&thread->entries, handle_of(&model->state, object));
}

// Some runtimes autorelease a returned object, and take it off the top of the pool again when the
// caller claims it.
void pools_take_back(struct model *model, struct thread_state *thread) {
    const struct pool *pool =
        thread->pools.count ? &thread->pools.items[thread->pools.count - 1] : NULL;
    if (!pool || thread->entries.count == pool->first_entry)
        return;
    struct object *object =
        object_of_handle(&model->state, thread->entries.items[thread->entries.count - 1]);
    if (!object || object != model->step.object)
        return;
    thread->entries.count--;
    model->step.pool = pool->id;
    if (!pool->is_draining && object->owed)
        object->owed--;
}

static void clear_owed_releases(struct state *state, struct thread_state *thread,
                                size_t first_pool) {
    size_t end = thread->entries.count;
    for (size_t index = thread->pools.count; index > first_pool; index--) {
        struct pool *pool = &thread->pools.items[index - 1];
        for (size_t i = pool->first_entry; i < end && !pool->is_draining; i++) {
            struct object *object = object_of_handle(state, thread->entries.items[i]);
            if (object && object->owed)
                object->owed--;
        }
        pool->is_draining = true;
        end = pool->first_entry;
    }
}

// An unknown token is of a pool that was pushed before the trace began. That is outside every known
// pool, so popping it pops them all.
void pools_begin_pop(struct model *model, struct thread_state *thread) {
    uint64_t token = model->step.entry->event.value;
    size_t depth = token ? thread->pools.count : 0;
    while (depth && thread->pools.items[depth - 1].token != token)
        depth--;
    struct drain drain = {0};
    if (depth)
        drain = (struct drain){depth - 1, thread->pools.items[depth - 1].id};
    clear_owed_releases(&model->state, thread, drain.first_pool);
    ARRAY_PUSH(&thread->drains, drain);
    model->step.pool = drain.pool;
}

void pools_end_pop(struct thread_state *thread) {
    if (!thread->drains.count)
        return;
    size_t first_pool = thread->drains.items[--thread->drains.count].first_pool;
    if (first_pool < thread->pools.count) {
        thread->entries.count = thread->pools.items[first_pool].first_entry;
        thread->pools.count = first_pool;
    }
    // An exception out of a -dealloc leaves an inner pop unfinished for ever.
    while (thread->drains.count &&
           thread->drains.items[thread->drains.count - 1].first_pool > first_pool)
        thread->drains.count--;
}

void pools_forget(struct model *model, struct thread_state *thread) {
    clear_owed_releases(&model->state, thread, 0);
    thread->pools.count = thread->entries.count = thread->drains.count = 0;
}

const struct object *model_pooled_object(const struct model *model, struct pool_entry entry) {
    const struct object *object = object_of_handle(&model->state, entry);
    return object && object->stage != STAGE_FREED ? object : NULL;
}
