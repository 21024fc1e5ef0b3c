#include "viewer/analysis/lives/biography.h"

#include "viewer/model/journal.h"
#include "viewer/support/search.h"

#include <string.h>

enum { MOST_DEEDS = 256, POLICY_ASSIGN = 0 };

// When there is no more room, the birth and what came soon after it stay.
static void keep_deed(struct biography *biography, const struct deed *deed) {
    for (size_t i = biography->deeds.count; i-- > 0;) {
        struct repeated_deed *kept = &biography->deeds.items[i];
        if (kept->first.stack == deed->stack && kept->first.kind == deed->kind &&
            kept->first.thread == deed->thread) {
            kept->count++;
            return;
        }
    }
    if (biography->deeds.count == MOST_DEEDS) {
        struct repeated_deed *middle = &biography->deeds.items[MOST_DEEDS / 2];
        memmove(middle, middle + 1, (--biography->deeds.count - MOST_DEEDS / 2) * sizeof *middle);
    }
    ARRAY_PUSH(&biography->deeds, (struct repeated_deed){*deed, 1});
}

// The reference that a surviving object gets back is held by whoever its -dealloc gave it to.
static void follow_revival(struct biography *biography, const struct deed *deed) {
    biography->death = (struct deed){0};
    if (biography->pairs_only_teardown) {
        ledger_release(&biography->ledger);
        biography->ledger = (struct ledger){.trace = biography->ledger.trace,
                                            .class_id = biography->ledger.class_id};
        return;
    }
    struct deed retain = *deed;
    retain.kind = TRACE_RETAIN;
    retain.flags = 0;
    ledger_enter(&biography->ledger, &retain, &(struct claim){0});
}

bool biography_follow(struct biography *biography, const struct model *model,
                      const struct step *step, const struct deed *deed, struct claim *paired) {
    const struct object *object = step->object;
    if (biography->event_count++ == 0)
        biography->ledger =
            (struct ledger){.trace = model_trace(model), .class_id = object->class_id};
    biography->object = *object;
    biography->latest = deed->origin;
    biography->is_whole = model_knows_whole_life(model, object);
    if (deed->kind == TRACE_ALLOC)
        biography->birth = *deed;
    if (deed->kind == TRACE_ASSOCIATE && step->entry->event.detail == POLICY_ASSIGN)
        biography->assign_association = *deed;
    if (biography->keeps_deeds)
        keep_deed(biography, deed);
    if (deed->kind == TRACE_EXPECT_FREED)
        biography->expected_freed = *deed;
    if (deed->kind == TRACE_AUTORELEASE && object->stage == STAGE_ALIVE)
        biography->autorelease = *deed;

    if (deed->owner.id && (deed->kind == TRACE_RELEASE || deed->kind == TRACE_AUTORELEASE))
        biography->recent_owners[biography->next_owner++ % RECENT_OWNERS] = deed->owner.id;

    if (step->is_revival)
        follow_revival(biography, deed);
    bool is_entered = !biography->pairs_only_teardown || biography->death.kind;
    bool is_paired = is_entered && ledger_enter(&biography->ledger, deed, paired);
    if (step->is_fatal) {
        biography->death = *deed;
        if (is_paired && paired->deed.kind == TRACE_AUTORELEASE)
            biography->autorelease = paired->deed;
    }
    return is_paired;
}

void biography_close(struct biography *biography, const struct model *model) {
    ledger_settle(&biography->ledger);
    // A survivor may have died in a gap after its last event.
    uint64_t last_gap = model_totals(model)->last_gap;
    if (biography->object.stage != STAGE_FREED && last_gap <= biography->until &&
        biography->object.born < last_gap)
        biography->is_whole = false;
}

void biography_release(struct biography *biography) {
    ledger_release(&biography->ledger);
    free(biography->freed_holders.items);
    free(biography->deeds.items);
}

static int compare_ids(const void *a, const void *b) {
    return compare_numbers((*(struct biography *const *)a)->id,
                           (*(struct biography *const *)b)->id);
}

// The biographies of one id, among those sorted by id.
struct subject {
    struct table_key id_hash;
    struct biography **first;
    size_t count;
};

static void follow_subject(struct origins *origins, const struct model *model,
                           const struct step *step, const struct subject *subject) {
    struct deed deed = deed_of_step(origins, model, step);
    struct claim paired;
    for (size_t i = 0; i < subject->count; i++) {
        if (deed.event <= subject->first[i]->until)
            biography_follow(subject->first[i], model, step, &deed, &paired);
    }
}

// Each release during the holder's teardown stands for one of its ivars.
static void note_freed_holder(struct origins *origins, struct biography *biography,
                              const struct object *holder, const struct trace_entry *entry) {
    for (size_t i = 0; i < RECENT_OWNERS; i++) {
        if (biography->recent_owners[i] == holder->id) {
            biography->recent_owners[i] = 0;
            return;
        }
    }
    struct freed_holder freed = {
        *holder, entry->event.detail,
        deed_of_stack(origins, TRACE_RELEASE, holder->death_stack, entry->thread)};
    freed.freeing.event = entry->number;
    if (biography->freed_holders.count == MOST_FREED_HOLDERS)
        memmove(biography->freed_holders.items, biography->freed_holders.items + 1,
                --biography->freed_holders.count * sizeof freed);
    ARRAY_PUSH(&biography->freed_holders, freed);
}

static void follow_ivar_left(struct origins *origins, const struct model *model,
                             const struct trace_entry *entry, const struct table *subjects) {
    const struct object *target = model_object_at(model, entry->event.value);
    const struct object *holder = model_object_at(model, entry->event.host);
    const struct subject *subject =
        target && holder ? table_find(subjects, table_mix(0, target->id)) : NULL;
    for (size_t i = 0; subject && i < subject->count; i++) {
        if (entry->number <= subject->first[i]->until)
            note_freed_holder(origins, subject->first[i], holder, entry);
    }
}

// Its value need not be an object, so arcrt gives only the address.
static void follow_assign_association(struct origins *origins, const struct model *model,
                                      const struct step *step, const struct table *subjects) {
    const struct object *value = model_object_at(model, step->entry->event.value);
    const struct subject *subject = value ? table_find(subjects, table_mix(0, value->id)) : NULL;
    for (size_t i = 0; subject && i < subject->count; i++) {
        if (step->entry->number <= subject->first[i]->until)
            subject->first[i]->assign_association = deed_of_step(origins, model, step);
    }
}

void biographies_read(struct origins *origins, struct biography *biographies, size_t count) {
    if (!count)
        return;
    struct biography **sorted = xcalloc(count, sizeof *sorted);
    uint64_t *ids = xcalloc(count, sizeof *ids);
    uint64_t until = 0;
    for (size_t i = 0; i < count; i++) {
        sorted[i] = &biographies[i];
        ids[i] = biographies[i].id;
        if (biographies[i].id && biographies[i].until > until)
            until = biographies[i].until;
    }
    qsort(sorted, count, sizeof *sorted, compare_ids);
    struct table subjects;
    table_init(&subjects, sizeof(struct subject));
    for (size_t i = count; i > 0; i--) {
        struct subject *subject = table_find_or_insert(&subjects, table_mix(0, sorted[i - 1]->id));
        subject->first = &sorted[i - 1];
        subject->count++;
    }

    struct model *model = model_open_about(symbols_trace(origins_symbols(origins)),
                                           origins_journal(origins), ids, count);
    model_show_progress(model, "pairing");
    const struct model_totals *totals = model_totals(model);
    for (const struct step *step; totals->event < until && (step = model_next(model));) {
        const struct subject *subject =
            step->object ? table_find(&subjects, table_mix(0, step->object->id)) : NULL;
        if (subject)
            follow_subject(origins, model, step, subject);
        else if (step->entry->event.kind == TRACE_IVAR_LEFT)
            follow_ivar_left(origins, model, step->entry, &subjects);
        else if (step->entry->event.kind == TRACE_ASSOCIATE && step->entry->event.value)
            follow_assign_association(origins, model, step, &subjects);
    }
    for (size_t i = 0; i < count; i++)
        biography_close(&biographies[i], model);
    model_close(model);
    table_release(&subjects);
    free(sorted);
    free(ids);
}

enum death_cause biography_death_cause(const struct biography *biography) {
    const struct deed *death = &biography->death;
    if (!death->kind)
        return DEATH_NONE;
    if (death->kind != TRACE_RELEASE)
        return biography->is_whole ? DEATH_BY_DIRECT_DEALLOC : DEATH_NONE;
    if (death->flags & TRACE_BY_POOL)
        return DEATH_BY_POOL;
    if (!death->owner.id)
        return DEATH_BY_RELEASE;
    if (death->host.address == death->owner.address)
        return DEATH_BY_HOST;
    return death->owner_stage == STAGE_DESTROYING_IVARS ? DEATH_BY_OWNER_IVARS
                                                        : DEATH_BY_OWNER_DEALLOC;
}

const char *death_cause_name(enum death_cause cause) {
    static const char *const names[] = {
        [DEATH_NONE] = "unknown",
        [DEATH_BY_RELEASE] = "release",
        [DEATH_BY_POOL] = "pool",
        [DEATH_BY_OWNER_DEALLOC] = "owner-dealloc",
        [DEATH_BY_OWNER_IVARS] = "owner-cxx-destruct",
        [DEATH_BY_HOST] = "host-associations",
        [DEATH_BY_DIRECT_DEALLOC] = "direct-dealloc",
    };
    return names[cause];
}
