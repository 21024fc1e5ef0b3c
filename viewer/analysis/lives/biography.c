#include "viewer/analysis/lives/biography.h"

#include "viewer/model/journal.h"
#include "viewer/support/search.h"

enum {
    MOST_OPERATIONS = 256,
    POLICY_ASSIGN = 0, // OBJC_ASSOCIATION_ASSIGN
};

// A full list loses its middle entry, so that both the start and the end of the life stay.
static void keep_operation(struct biography *biography, const struct operation *operation) {
    for (size_t i = biography->operations.count; i-- > 0;) {
        struct repeated_operation *kept = &biography->operations.items[i];
        if (kept->first.stack == operation->stack && kept->first.kind == operation->kind &&
            kept->first.thread == operation->thread) {
            kept->count++;
            return;
        }
    }
    if (biography->operations.count == MOST_OPERATIONS)
        ARRAY_REMOVE(&biography->operations, MOST_OPERATIONS / 2);
    ARRAY_PUSH(&biography->operations, (struct repeated_operation){*operation, 1});
}

// The object's -dealloc has returned without freeing it, and it has a count again. That reference
// is entered as a retain, by whoever the -dealloc gave the object to.
static void follow_revival(struct biography *biography, const struct operation *operation) {
    biography->death = (struct operation){0};
    if (biography->pairs_only_teardown) {
        ledger_release(&biography->ledger);
        biography->ledger = (struct ledger){.trace = biography->ledger.trace,
                                            .class_id = biography->ledger.class_id};
        return;
    }
    struct operation retain = *operation;
    retain.kind = TRACE_RETAIN;
    retain.flags = 0;
    ledger_enter(&biography->ledger, &retain, &(struct counted_ref){0});
}

bool biography_follow(struct biography *biography, const struct model *model,
                      const struct step *step, const struct operation *operation,
                      struct counted_ref *paired) {
    const struct object *object = step->object;
    if (biography->event_count++ == 0)
        biography->ledger =
            (struct ledger){.trace = model_trace(model), .class_id = object->class_id};
    biography->object = *object;
    biography->latest = operation->stack_info;
    biography->is_whole = model_knows_whole_life(model, object);
    if (operation->kind == TRACE_ALLOC)
        biography->birth = *operation;
    if (operation->kind == TRACE_ASSOCIATE && step->entry->event.detail == POLICY_ASSIGN)
        biography->assign_association = *operation;
    if (biography->keeps_operations)
        keep_operation(biography, operation);
    if (operation->kind == TRACE_EXPECT_FREED)
        biography->expected_freed = *operation;
    if (operation->kind == TRACE_AUTORELEASE && object->stage == STAGE_ALIVE)
        biography->autorelease = *operation;

    if (operation->owner.id && operation_is_disposal(operation))
        biography->recent_owners[biography->next_owner++ % RECENT_OWNERS] = operation->owner.id;

    if (step->is_revival)
        follow_revival(biography, operation);
    bool is_entered = !biography->pairs_only_teardown || biography->death.kind;
    bool is_paired = is_entered && ledger_enter(&biography->ledger, operation, paired);
    if (step->is_fatal) {
        biography->death = *operation;
        if (is_paired && paired->operation.kind == TRACE_AUTORELEASE)
            biography->autorelease = paired->operation;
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
    free(biography->operations.items);
}

static int compare_ids(const void *a, const void *b) {
    return compare_numbers((*(struct biography *const *)a)->id,
                           (*(struct biography *const *)b)->id);
}

// The biographies of one object, which lie side by side in an array sorted by id.
struct id_group {
    struct table_key id_hash;
    struct biography **first;
    size_t count;
};

static void follow_id_group(struct analyzer *analyzer, const struct model *model,
                            const struct step *step, const struct id_group *id_group) {
    struct operation operation = operation_of_step(analyzer, model, step);
    struct counted_ref paired;
    for (size_t i = 0; i < id_group->count; i++) {
        if (operation.event <= id_group->first[i]->until)
            biography_follow(id_group->first[i], model, step, &operation, &paired);
    }
}

// A dying holder had the object in an ivar. If it has just released the object, that release is
// taken to be for this ivar, and is used up. Otherwise the holder forgot to.
static void note_freed_holder(struct analyzer *analyzer, struct biography *biography,
                              const struct object *holder, const struct trace_entry *entry) {
    for (size_t i = 0; i < RECENT_OWNERS; i++) {
        if (biography->recent_owners[i] == holder->id) {
            biography->recent_owners[i] = 0;
            return;
        }
    }
    struct freed_holder freed = {
        *holder, entry->event.detail,
        operation_of_stack(analyzer, TRACE_RELEASE, holder->death_stack, entry->thread)};
    freed.freeing.event = entry->number;
    if (biography->freed_holders.count == MOST_FREED_HOLDERS)
        ARRAY_REMOVE(&biography->freed_holders, 0);
    ARRAY_PUSH(&biography->freed_holders, freed);
}

static void follow_ivar_left(struct analyzer *analyzer, const struct model *model,
                             const struct trace_entry *entry, const struct table *id_groups) {
    const struct object *target = model_object_at(model, entry->event.value);
    const struct object *holder = model_object_at(model, entry->event.host);
    const struct id_group *id_group =
        target && holder ? table_find(id_groups, table_mix(0, target->id)) : NULL;
    for (size_t i = 0; id_group && i < id_group->count; i++) {
        if (entry->number <= id_group->first[i]->until)
            note_freed_holder(analyzer, id_group->first[i], holder, entry);
    }
}

// The value of an assign association need not be an object, so the event has only its address.
static void follow_assign_association(struct analyzer *analyzer, const struct model *model,
                                      const struct step *step, const struct table *id_groups) {
    const struct object *value = model_object_at(model, step->entry->event.value);
    const struct id_group *id_group = value ? table_find(id_groups, table_mix(0, value->id)) : NULL;
    for (size_t i = 0; id_group && i < id_group->count; i++) {
        if (step->entry->number <= id_group->first[i]->until)
            id_group->first[i]->assign_association = operation_of_step(analyzer, model, step);
    }
}

void biographies_read(struct analyzer *analyzer, struct biography *biographies, size_t count) {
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
    struct table id_groups;
    table_init(&id_groups, sizeof(struct id_group));
    for (size_t i = count; i > 0; i--) {
        struct id_group *id_group =
            table_find_or_insert(&id_groups, table_mix(0, sorted[i - 1]->id));
        id_group->first = &sorted[i - 1];
        id_group->count++;
    }

    struct model *model = model_open_for_objects(symbols_trace(analyzer_symbols(analyzer)),
                                                 analyzer_journal(analyzer), ids, count);
    model_show_progress(model, "pairing");
    const struct model_totals *totals = model_totals(model);
    for (const struct step *step; totals->event < until && (step = model_next(model));) {
        const struct id_group *id_group =
            step->object ? table_find(&id_groups, table_mix(0, step->object->id)) : NULL;
        if (id_group)
            follow_id_group(analyzer, model, step, id_group);
        else if (step->entry->event.kind == TRACE_IVAR_LEFT)
            follow_ivar_left(analyzer, model, step->entry, &id_groups);
        else if (step->entry->event.kind == TRACE_ASSOCIATE && step->entry->event.value)
            follow_assign_association(analyzer, model, step, &id_groups);
    }
    for (size_t i = 0; i < count; i++)
        biography_close(&biographies[i], model);
    model_close(model);
    table_release(&id_groups);
    free(sorted);
    free(ids);
}

enum death_cause biography_death_cause(const struct biography *biography) {
    const struct operation *death = &biography->death;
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
