#include "viewer/model/journal.h"

#include "format/varint.h"
#include "viewer/model/state.h"
#include "viewer/support/search.h"

enum {
    MOST_OBJECTS_PER_STACK = 2,
    MOST_STEPS_PER_OBJECT = 32,
    MOST_STEPS = 1 << 14,
};

// How an object is involved in a step.
enum role { ROLE_OBJECT, ROLE_OWNER, ROLE_HOST, ROLE_COLLECTION, ROLE_HOLDER, ROLE_COUNT };

// A step, with copies of the objects that an analysis may ask the model for at that step.
struct kept_step {
    struct trace_entry entry;
    struct step step;
    struct object objects[ROLE_COUNT]; // the address is 0 if no object has the role
    uint32_t largest_size;
};

struct life {
    struct table_key hash; // of the object's id
    ARRAY(struct kept_step) steps;
};

struct journal {
    struct table lives;
    size_t step_count;
    ARRAY(uint8_t) births; // how many objects were taken from each stack
};

struct numbered_step {
    uint64_t number;
    const struct kept_step *kept;
};

// The kept steps of some objects, merged in order of event.
struct playback {
    ARRAY(struct numbered_step) steps;
    size_t next;
};

void model_keep_journal(struct model *model) {
    model->journal = xcalloc(1, sizeof *model->journal);
    table_init(&model->journal->lives, sizeof(struct life));
}

struct journal *model_take_journal(struct model *model) {
    struct journal *journal = model->journal;
    model->journal = NULL;
    return journal;
}

void journal_release(struct journal *journal) {
    if (!journal)
        return;
    const struct life *life;
    for (uint32_t slot = 0; (life = table_each(&journal->lives, &slot));)
        free(life->steps.items);
    table_release(&journal->lives);
    free(journal->births.items);
    free(journal);
}

static struct life *life_of(const struct journal *journal, uint64_t id) {
    return table_find(&journal->lives, table_mix(0, id));
}

static void drop_object(struct journal *journal, struct object *object) {
    if (!object || !object->is_in_journal)
        return;
    struct life *life = life_of(journal, object->id);
    journal->step_count -= life->steps.count;
    free(life->steps.items);
    table_remove(&journal->lives, life);
    object->is_in_journal = false;
}

static void note_birth(struct journal *journal, struct object *object) {
    while (journal->births.count <= object->birth_stack)
        ARRAY_PUSH(&journal->births, 0);
    uint8_t *births = &journal->births.items[object->birth_stack];
    if (*births == MOST_OBJECTS_PER_STACK)
        return;
    ++*births;
    table_insert(&journal->lives, table_mix(0, object->id));
    object->is_in_journal = true;
}

static struct kept_step keep_step(const struct model *model) {
    const struct step *step = &model->step;
    const struct trace_event *event = &step->entry->event;
    bool has_holder = event->variable && !(event->flags & TRACE_ON_STACK);
    const struct object *objects[ROLE_COUNT] = {
        [ROLE_OBJECT] = step->object,
        [ROLE_OWNER] = model_dying_owner(model, step->entry->thread, step->object),
        [ROLE_HOST] = model_object_at(model, event->host),
        [ROLE_COLLECTION] = model_object_at(model, event->object + zigzag_decode(event->detail)),
        [ROLE_HOLDER] = has_holder ? model_object_around(model, event->variable) : NULL,
    };
    struct kept_step kept = {*step->entry, *step, .largest_size = model->state.largest_size};
    for (size_t role = 0; role < ROLE_COUNT; role++) {
        if (objects[role])
            kept.objects[role] = *objects[role];
    }
    return kept;
}

void journal_note_step(struct model *model, struct object *object) {
    struct journal *journal = model->journal;
    const struct trace_event *event = &model->step.entry->event;
    if (event->kind == TRACE_ALLOC)
        note_birth(journal, object);
    if (!object->is_in_journal)
        return;
    struct life *life = life_of(journal, object->id);
    if (object->stage == STAGE_FREED || life->steps.count == MOST_STEPS_PER_OBJECT ||
        journal->step_count == MOST_STEPS) {
        drop_object(journal, object);
    } else {
        ARRAY_PUSH(&life->steps, keep_step(model));
        journal->step_count++;
    }
}

// An event names the object as its `value`. The journal keeps only an object's own steps, so it can
// no longer give all that concern this one.
void journal_note_value(struct model *model, uint64_t address) {
    drop_object(model->journal, table_find(&model->state.tables[TABLE_OBJECTS], address));
}

// NULL if the journal lacks one of the objects.
static struct playback *playback_of(const struct journal *journal, const uint64_t *ids,
                                    size_t count) {
    struct playback *playback = xcalloc(1, sizeof *playback);
    struct table listed;
    table_init(&listed, sizeof(struct table_key));
    for (size_t i = 0; playback && i < count; i++) {
        const struct life *life = life_of(journal, ids[i]);
        if (!life && ids[i]) {
            playback_release(playback);
            playback = NULL;
        } else if (life && !table_find(&listed, life->hash.address)) {
            table_insert(&listed, life->hash.address);
            for (const struct kept_step *kept = life->steps.items;
                 kept < life->steps.items + life->steps.count; kept++)
                ARRAY_PUSH(&playback->steps, (struct numbered_step){kept->entry.number, kept});
        }
    }
    table_release(&listed);
    if (playback)
        sort_by_key(playback->steps.items, playback->steps.count, sizeof(struct numbered_step));
    return playback;
}

void playback_release(struct playback *playback) {
    if (playback)
        free(playback->steps.items);
    free(playback);
}

struct model *model_open_for_objects(const struct trace *trace, const struct journal *journal,
                                     const uint64_t *ids, size_t count) {
    struct model *model = model_open(trace);
    model->playback = journal ? playback_of(journal, ids, count) : NULL;
    return model;
}

// Rebuilds just enough of the model's state for the next kept step.
const struct step *playback_next_step(struct model *model) {
    struct playback *playback = model->playback;
    if (playback->next == playback->steps.count)
        return NULL;
    const struct kept_step *kept = playback->steps.items[playback->next++].kept;
    struct state *state = &model->state;
    struct table *objects = &state->tables[TABLE_OBJECTS];
    table_clear(objects);
    for (const struct object *each = kept->objects; each < kept->objects + ROLE_COUNT; each++) {
        if (!each->key.address)
            continue;
        struct object *object = table_find_or_insert(objects, each->key.address);
        struct table_key key = object->key;
        *object = *each;
        object->key = key;
    }
    while (state->threads.count <= kept->entry.thread)
        ARRAY_PUSH(&state->threads, (struct thread_state){0});
    struct thread_state *thread = &state->threads.items[kept->entry.thread];
    thread->dying.count = 0;
    if (kept->objects[ROLE_OWNER].key.address)
        ARRAY_PUSH(&thread->dying, object_ref(&kept->objects[ROLE_OWNER]));
    state->largest_size = kept->largest_size;
    state->totals.event = kept->entry.number;
    state->totals.time = kept->entry.event.time;

    model->step = kept->step;
    model->step.entry = &kept->entry;
    model->step.object = table_find(objects, kept->objects[ROLE_OBJECT].key.address);
    model->step.replaced = NULL;
    return &model->step;
}
