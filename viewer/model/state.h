// The inside of the model, for the files of this folder.
#ifndef ARCTRACE_VIEWER_MODEL_STATE_H
#define ARCTRACE_VIEWER_MODEL_STATE_H

#include "viewer/model/model.h"
#include "viewer/support/memory.h"

// Few enough to stay in the processor's cache. The objects of pinned errors are kept besides.
enum { REMEMBERED_DEAD = 512 };

enum state_table {
    TABLE_OBJECTS,
    TABLE_WEAK_VARIABLES,
    TABLE_STRONG_VARIABLES,
    TABLE_ASSOCIATIONS,
    TABLE_SIDE_COUNTS,
    TABLE_COUNT,
};

struct side_count {
    struct table_key key;
    uint64_t count;
};

// A POOL_POP that is not over. It takes away the pools from `first_pool` on.
struct drain {
    size_t first_pool;
    uint64_t pool;
};

struct thread_state {
    uint64_t events;
    uint64_t last_event;
    uint32_t last_stack;
    bool has_exited;
    ARRAY(struct pool) pools;
    ARRAY(struct pool_entry) entries;
    ARRAY(struct drain) drains;
    ARRAY(struct object_ref) dying;
};

// All that a checkpoint copies.
struct state {
    struct model_totals totals;
    struct table tables[TABLE_COUNT];
    ARRAY(struct thread_state) threads; // up to the highest seen
    uint32_t association_limit;         // at which those of dead hosts are swept out
    uint32_t largest_size;              // of an object
    uint16_t epoch;
    uint32_t next_dead;
    struct pool_entry dead[REMEMBERED_DEAD]; // a ring of the most recently freed
};

struct model {
    const struct trace *trace;
    struct cursor *cursor;
    struct table pinned; // the addresses in the trace's pinned errors
    bool has_holes;      // events are missing at unknown times
    bool is_forked;
    struct step step;
    struct object replaced;
    struct trace_entry moved_entry; // the step's, if that is from before model_move()
    struct journal *journal;        // that it keeps, or NULL
    struct retelling *retelling;    // the steps that it gives in place of the trace's, or NULL
    struct state state;
};

void state_init(struct state *state);
void state_release(struct state *state);

// Counts it as freed, and leaves it in the table.
void object_retire(struct state *state, struct object *object);

void pools_push(struct model *model, struct thread_state *thread);
void pools_add(struct model *model, struct thread_state *thread, struct object *object);
void pools_take_back(struct model *model, struct thread_state *thread);
void pools_begin_pop(struct model *model, struct thread_state *thread);
void pools_end_pop(struct thread_state *thread);
void pools_forget(struct model *model, struct thread_state *thread);

void variables_store_strong(struct model *model);
void variables_release_strong(struct model *model);
void variables_store_weak(struct model *model);
void variables_clear_weak(struct model *model);
void variables_associate(struct model *model);

// journal.c. A mention is of an object by a step that is not its own.
void journal_note_step(struct model *model, struct object *object);
void journal_note_mention(struct model *model, uint64_t address);
const struct step *retell_step(struct model *model);
void retelling_release(struct retelling *retelling);

static inline struct pool_entry entry_of(const struct state *state, const struct object *object) {
    const struct object *first = table_at(&state->tables[TABLE_OBJECTS], 0);
    return (struct pool_entry){(uint32_t)(object - first), (uint32_t)object->id};
}

// NULL if the slot has passed to another object, or to none.
static inline struct object *object_of(const struct state *state, struct pool_entry entry) {
    struct object *object = table_at(&state->tables[TABLE_OBJECTS], entry.slot);
    return object->key.address && (uint32_t)object->id == entry.id_bits ? object : NULL;
}

// NULL once it has been freed.
static inline const struct object *object_living(const struct state *state, struct object_ref ref) {
    const struct object *object = table_find(&state->tables[TABLE_OBJECTS], ref.address);
    return object && object->id == ref.id && object->stage != STAGE_FREED ? object : NULL;
}

#endif
