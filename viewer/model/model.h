// The lifetime model: the state of a traced program after any of its events.
//
// It streams. Its memory follows the live objects, with a bounded memory of the dead, and it looks
// up no symbols. Who holds an object, and what killed it, need that object's own past: ask
// analysis/lives/biography.h. To go backwards, use timeline.h.
//
// Pointers into a model are good until it next moves.
#ifndef ARCTRACE_VIEWER_MODEL_MODEL_H
#define ARCTRACE_VIEWER_MODEL_MODEL_H

#include "viewer/support/table.h"
#include "viewer/trace/cursor.h"

// In the order of Apple's teardown. An object may skip stages.
enum object_stage {
    STAGE_ALIVE,
    STAGE_DEALLOCATING, // from its last release
    STAGE_DESTROYING_IVARS,
    STAGE_REMOVING_ASSOCIATIONS,
    STAGE_CLEARING_WEAK,
    STAGE_FREED,
};

enum object_flag {
    // As in the isa, these three stay set.
    OBJECT_WEAKLY_REFERENCED = 1 << 0,
    OBJECT_HAS_ASSOCIATIONS = 1 << 1,
    OBJECT_HAS_SIDE_TABLE = 1 << 2,

    OBJECT_WEAKLY_LOADED = 1 << 3,  // a weak load has delivered it
    OBJECT_DIRECT_DEALLOC = 1 << 4, // -dealloc was sent with no last release
    OBJECT_MISCOUNTED = 1 << 5,     // one of its events has an unexplained count
    OBJECT_UNORDERED = 1 << 6,      // one of its events is out of place, so counts prove nothing
    OBJECT_CONTESTED = 1 << 7,      // it had a retain or a fault while deallocating
};

// Identifies an object, and stays meaningful after the model has forgotten it. All zeros is none.
struct object_ref {
    uint64_t id;
    uint64_t address;
    uint32_t class_id;
};

// A live or dying object, or a dead one that is still remembered. `key` has its address.
struct object {
    struct table_key key;
    uint32_t class_id;
    uint64_t id;   // from 1, in order of first appearance
    uint64_t born; // the number of its ALLOC, or 0 if that is not in the trace
    uint32_t count;
    uint32_t owed; // pending autoreleases, in pools that have not begun to drain
    uint32_t size;
    uint32_t birth_stack;
    uint32_t birth_thread;
    uint32_t death_stack; // of the event that began its teardown
    uint32_t death_thread;
    uint16_t epoch;    // how many gaps the trace had before its latest event
    uint8_t stage : 7; // enum object_stage
    uint8_t is_in_journal : 1;
    uint8_t flags; // enum object_flag
};

// A variable that the runtime was seen to write. It is forgotten when it is given nil or destroyed.
struct variable {
    struct table_key key;
    uint32_t stack;           // of the store
    struct object_ref stored; // only `address` is set if the value is not traced
    uint64_t event;           // the number of the store
    uint32_t thread;
    bool is_on_stack;
    bool is_cleared; // a weak variable that its object's death has set to nil
};

// An associated object, from objc_setAssociatedObject().
struct association {
    struct table_key hash; // of the host and the key
    uint32_t policy;
    struct object_ref host; // only `address` is set if the host is not traced
    uint64_t key;
    struct object_ref value;
};

// An autorelease pool on a thread's stack of pools.
struct pool {
    uint64_t id; // the number of its POOL_PUSH, or 0 for none or an unknown one
    uint64_t token;
    size_t first_entry; // among its thread's; the next pool's entries follow its own
    uint32_t push_stack;
    bool is_draining;
};

// An autorelease, which stays listed until its pool has been drained. There may be millions, so it
// names its object in eight bytes; model_pooled_object() looks it up.
struct pool_entry {
    uint32_t slot;    // in the table of objects
    uint32_t id_bits; // the low half of the id, to notice that the slot was reused
};

// A view of one thread's state.
struct model_thread {
    uint64_t events;
    uint64_t last_event;
    uint32_t last_stack;
    bool has_exited;
    const struct pool *pools; // outermost first
    size_t pool_count;
    const struct pool_entry *entries;
    size_t entry_count;
    const struct object_ref *dying; // the teardowns in progress, outermost first
    size_t dying_count;
};

// An entry of the trace, once the model has applied it.
struct step {
    const struct trace_entry *entry;
    // NULL if the event has none, or names one that died too long ago to be remembered.
    const struct object *object;
    // The object that had this one's address, if it was never seen to be freed; or NULL.
    const struct object *replaced;
    // The pool that it pushes, pops, autoreleases into or is drained by.
    uint64_t pool;
    bool is_first;       // this is the object's first event
    bool is_fatal;       // it begins the object's teardown
    bool is_revival;     // it ends a teardown that has left the object alive
    bool is_unexplained; // the runtime's count is not the one that the earlier events give
};

struct model_totals {
    uint64_t event;   // the number of the latest
    uint64_t time;    // of that event, in ticks
    uint64_t objects; // so far, which is also the highest id
    uint64_t live_objects;
    uint64_t unexplained;
    uint64_t last_gap; // the number of the event before the latest gap or pause, plus 1; or 0
};

struct model;

// The model starts before the first event.
struct model *model_open(const struct trace *trace);
void model_close(struct model *model);
const struct trace *model_trace(const struct model *model);
void model_show_progress(struct model *model, const char *label);

// Applies the next entry, which may be a gap or a control entry. Returns NULL at the end.
const struct step *model_next(struct model *model);
// Goes forwards until the event with this number has been applied, or to the end.
void model_advance(struct model *model, uint64_t number);
// Goes on into the stretch that follower_advance() has just read.
void model_resume(struct model *model);

// Makes the trace seem to end before this time.
void model_stop_at(struct model *model, uint64_t time);
// Switches to `trace`, which is the same recording opened later, and goes on from the same event.
// The latest step stays valid. Returns false, with nothing changed, unless reading `trace` from its
// start would have led to the same state.
bool model_move(struct model *model, const struct trace *trace);

// A saved state of the model, with its place in the trace.
struct checkpoint;

// It shares what has not changed with `earlier`, which may be NULL. Either may be released first.
struct checkpoint *model_save(const struct model *model, const struct checkpoint *earlier);
void model_restore(struct model *model, const struct checkpoint *checkpoint);
void checkpoint_release(struct checkpoint *checkpoint);
// What releasing it would free.
size_t checkpoint_own_bytes(const struct checkpoint *checkpoint);
// What a checkpoint would take now, if it shared nothing.
size_t model_bytes(const struct model *model);

const struct model_totals *model_totals(const struct model *model);

// These find live objects and remembered dead ones, or return NULL. By id takes a full scan.
const struct object *model_object_at(const struct model *model, uint64_t address);
const struct object *model_object_by_id(const struct model *model, uint64_t id);
// The live or dying object in which a variable lies.
const struct object *model_object_around(const struct model *model, uint64_t address);

// Whether the trace holds every event of the object so far, and they explain its count.
bool model_knows_whole_life(const struct model *model, const struct object *object);
// The part of its count that has spilled from the isa.
uint64_t model_side_table_count(const struct model *model, const struct object *object);

const struct variable *model_weak_variable(const struct model *model, uint64_t address);
const struct variable *model_strong_variable(const struct model *model, uint64_t address);

// Each returns the next one, in no order, or NULL. `*position` starts at 0. Objects include those
// being torn down, and not the freed.
const struct object *model_each_object(const struct model *model, uint32_t *position);
const struct variable *model_each_weak_variable(const struct model *model, uint32_t *position);
const struct variable *model_each_strong_variable(const struct model *model, uint32_t *position);
const struct association *model_each_association(const struct model *model, uint32_t *position);

// `thread` is from 0 to the trace's number of threads.
struct model_thread model_thread(const struct model *model, uint32_t thread);
// NULL if it has been freed.
const struct object *model_pooled_object(const struct model *model, struct pool_entry entry);
// The innermost object that a thread is tearing down, other than `except`; or NULL.
const struct object *model_dying_owner(const struct model *model, uint32_t thread,
                                       const struct object *except);

// "alive", "deallocating" and so on.
const char *object_stage_name(enum object_stage stage);

static inline struct object_ref object_ref(const struct object *object) {
    return object ? (struct object_ref){object->id, object->key.address, object->class_id}
                  : (struct object_ref){0};
}

#endif
