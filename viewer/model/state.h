// The inside of the model, for the files of this folder.
#ifndef ARCTRACE_VIEWER_MODEL_STATE_H
#define ARCTRACE_VIEWER_MODEL_STATE_H

#include "viewer/model/model.h"
#include "viewer/support/memory.h"

// How many freed objects stay in the table, so that a late message can still be tied to its object.
// They are few enough for the processor's cache. The objects of pinned errors (the errors that a
// trace keeps outside its ring) are never forgotten.
enum { REMEMBERED_DEAD = 512 };

enum state_table {
    TABLE_OBJECTS,
    TABLE_WEAK_VARIABLES,
    TABLE_STRONG_VARIABLES,
    TABLE_ASSOCIATIONS,
    TABLE_SIDE_COUNTS,
    TABLE_COUNT,
};

// The part of an object's count that has spilled from its isa into the runtime's side table.
struct side_count {
    struct table_key key;
    uint64_t count;
};

// A pop whose releases are still going on. When they end, it removes the pools from the index
// `first_pool` on. Drains nest when a -dealloc pushes and pops a pool.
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
    uint16_t epoch;                     // how many gaps so far
    uint32_t next_dead;
    struct pool_entry dead[REMEMBERED_DEAD]; // a ring of the most recently freed
};

struct model {
    const struct trace *trace;
    struct cursor *cursor;
    struct table pinned; // the addresses in the trace's pinned errors
    bool has_holes;      // events were dropped at unknown times, so counts prove nothing
    bool is_forked;      // the process inherited objects whose ALLOC is in its parent's trace
    struct step step;
    struct object replaced;         // what `step.replaced` points to
    struct trace_entry moved_entry; // the step's, if that is from before model_move()
    struct journal *journal;        // that it keeps, or NULL
    struct playback *playback;      // the steps that it gives in place of the trace's, or NULL
    struct state state;
};

void state_init(struct state *state);
void state_release(struct state *state);

// Counts it as freed, and leaves it in the table.
void object_retire(struct state *state, struct object *object);

// pools.c
void pools_push(struct model *model, struct thread_state *thread);
void pools_add(struct model *model, struct thread_state *thread, struct object *object);
void pools_take_back(struct model *model, struct thread_state *thread);
void pools_begin_pop(struct model *model, struct thread_state *thread);
void pools_end_pop(struct thread_state *thread);
void pools_forget(struct model *model, struct thread_state *thread);

// variables.c
void variables_store_strong(struct model *model);
void variables_release_strong(struct model *model);
void variables_store_weak(struct model *model);
void variables_clear_weak(struct model *model);
void variables_associate(struct model *model);

// journal.c
void journal_note_step(struct model *model, struct object *object);
void journal_note_value(struct model *model, uint64_t address);
const struct step *playback_next_step(struct model *model);
void playback_release(struct playback *playback);

// A pool_entry is a compact handle to an object. The ring of the dead uses it too.
static inline struct pool_entry handle_of(const struct state *state, const struct object *object) {
    const struct object *first = table_at(&state->tables[TABLE_OBJECTS], 0);
    return (struct pool_entry){(uint32_t)(object - first), (uint32_t)object->id};
}

// NULL if the slot has passed to another object, or to none.
static inline struct object *object_of_handle(const struct state *state, struct pool_entry entry) {
    struct object *object = table_at(&state->tables[TABLE_OBJECTS], entry.slot);
    return object->key.address && (uint32_t)object->id == entry.id_bits ? object : NULL;
}

// NULL once it has been freed.
static inline const struct object *object_living(const struct state *state, struct object_ref ref) {
    const struct object *object = table_find(&state->tables[TABLE_OBJECTS], ref.address);
    return object && object->id == ref.id && object->stage != STAGE_FREED ? object : NULL;
}

#endif
