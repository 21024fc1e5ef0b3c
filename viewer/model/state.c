// Making, copying and releasing a model's state.
#include "viewer/model/state.h"

#include <string.h>

struct checkpoint {
    struct cursor_position *position;
    struct state state; // with empty tables
    struct saved_table tables[TABLE_COUNT];
};

void state_init(struct state *state) {
    static const size_t record_sizes[TABLE_COUNT] = {
        [TABLE_OBJECTS] = sizeof(struct object),
        [TABLE_WEAK_VARIABLES] = sizeof(struct variable),
        [TABLE_STRONG_VARIABLES] = sizeof(struct variable),
        [TABLE_ASSOCIATIONS] = sizeof(struct association),
        [TABLE_SIDE_COUNTS] = sizeof(struct side_count),
    };
    *state = (struct state){0};
    for (size_t i = 0; i < TABLE_COUNT; i++)
        table_init(&state->tables[i], record_sizes[i]);
}

void state_release(struct state *state) {
    for (size_t i = 0; i < TABLE_COUNT; i++)
        table_release(&state->tables[i]);
    for (size_t i = 0; i < state->threads.count; i++) {
        struct thread_state *thread = &state->threads.items[i];
        free(thread->pools.items);
        free(thread->entries.items);
        free(thread->drains.items);
        free(thread->dying.items);
    }
    free(state->threads.items);
}

static void *duplicate(const void *items, size_t size) {
    return size ? memcpy(xmalloc(size), items, size) : NULL;
}

#define ARRAY_BYTES(array) ((array)->count * sizeof *(array)->items)
// Gives an array that was copied by value items of its own.
#define ARRAY_DETACH(array)                                          \
    ((array)->items = duplicate((array)->items, ARRAY_BYTES(array)), \
     (array)->capacity = (array)->count)

static void copy_without_tables(struct state *copy, const struct state *state) {
    *copy = *state;
    memset(copy->tables, 0, sizeof copy->tables);
    ARRAY_DETACH(&copy->threads);
    for (size_t i = 0; i < copy->threads.count; i++) {
        struct thread_state *thread = &copy->threads.items[i];
        ARRAY_DETACH(&thread->pools);
        ARRAY_DETACH(&thread->entries);
        ARRAY_DETACH(&thread->drains);
        ARRAY_DETACH(&thread->dying);
    }
}

static size_t state_bytes(const struct state *state) {
    size_t bytes = sizeof *state + ARRAY_BYTES(&state->threads);
    for (size_t i = 0; i < TABLE_COUNT; i++)
        bytes += table_bytes(&state->tables[i]);
    for (size_t i = 0; i < state->threads.count; i++) {
        const struct thread_state *thread = &state->threads.items[i];
        bytes += ARRAY_BYTES(&thread->pools) + ARRAY_BYTES(&thread->entries) +
                 ARRAY_BYTES(&thread->drains) + ARRAY_BYTES(&thread->dying);
    }
    return bytes;
}

size_t model_bytes(const struct model *model) {
    return state_bytes(&model->state);
}

struct checkpoint *model_save(const struct model *model, const struct checkpoint *earlier) {
    static const struct saved_table none;
    struct checkpoint *checkpoint = xmalloc(sizeof *checkpoint);
    checkpoint->position = cursor_save(model->cursor);
    copy_without_tables(&checkpoint->state, &model->state);
    for (size_t i = 0; i < TABLE_COUNT; i++)
        checkpoint->tables[i] =
            table_save(&model->state.tables[i], earlier ? &earlier->tables[i] : &none);
    return checkpoint;
}

void model_restore(struct model *model, const struct checkpoint *checkpoint) {
    cursor_restore(model->cursor, checkpoint->position);
    struct table tables[TABLE_COUNT];
    memcpy(tables, model->state.tables, sizeof tables);
    memset(model->state.tables, 0, sizeof tables);
    state_release(&model->state);
    copy_without_tables(&model->state, &checkpoint->state);
    for (size_t i = 0; i < TABLE_COUNT; i++) {
        model->state.tables[i] = tables[i];
        table_restore(&model->state.tables[i], &checkpoint->tables[i]);
    }
}

size_t checkpoint_own_bytes(const struct checkpoint *checkpoint) {
    size_t bytes = state_bytes(&checkpoint->state);
    for (size_t i = 0; i < TABLE_COUNT; i++)
        bytes += paged_copy_own_bytes(&checkpoint->tables[i].records) +
                 paged_copy_own_bytes(&checkpoint->tables[i].buckets);
    return bytes;
}

void checkpoint_release(struct checkpoint *checkpoint) {
    for (size_t i = 0; i < TABLE_COUNT; i++) {
        paged_copy_release(&checkpoint->tables[i].records);
        paged_copy_release(&checkpoint->tables[i].buckets);
    }
    state_release(&checkpoint->state);
    free(checkpoint->position);
    free(checkpoint);
}
