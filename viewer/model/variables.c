// Strong variables, weak variables and associations.
#include "viewer/model/state.h"

static struct object_ref stored_value(const struct step *step) {
    const struct trace_event *event = &step->entry->event;
    return step->object ? object_ref(step->object) : (struct object_ref){.address = event->value};
}

static void store(struct table *table, const struct step *step) {
    const struct trace_entry *entry = step->entry;
    struct object_ref value = stored_value(step);
    if (!entry->event.variable)
        return;
    if (!value.address) {
        table_erase(table, entry->event.variable);
        return;
    }
    struct variable *variable = table_find_or_insert(table, entry->event.variable);
    *variable = (struct variable){
        .key = variable->key,
        .stack = entry->event.stack,
        .stored = value,
        .event = entry->number,
        .thread = entry->thread,
        .is_on_stack = entry->event.flags & TRACE_ON_STACK,
    };
}

void variables_store_strong(struct model *model) {
    store(&model->state.tables[TABLE_STRONG_VARIABLES], &model->step);
}

// objc_storeStrong() retains the new value before it releases the old, so the variable may already
// have been given its new value. It is forgotten only if it still has the released one.
void variables_release_strong(struct model *model) {
    struct table *table = &model->state.tables[TABLE_STRONG_VARIABLES];
    struct variable *variable = table_find(table, model->step.entry->event.variable);
    if (variable && variable->stored.id == model->step.object->id)
        table_remove(table, variable);
}

// After `__weak id b = a;` where a's object has died, b is nil because of that same death. So b
// inherits a's record, and a later read of b can be explained.
static bool copy_cleared(struct table *table, const struct trace_event *event) {
    const struct variable *source = table_find(table, event->source);
    if (!source || !source->is_cleared || !event->variable || event->object || event->value)
        return false;
    struct variable copy = *source;
    struct variable *variable = table_find_or_insert(table, event->variable);
    copy.key = variable->key;
    copy.is_on_stack = event->flags & TRACE_ON_STACK;
    *variable = copy;
    return true;
}

void variables_store_weak(struct model *model) {
    struct table *table = &model->state.tables[TABLE_WEAK_VARIABLES];
    const struct trace_event *event = &model->step.entry->event;
    if (event->detail == TRACE_WEAK_DESTROY)
        table_erase(table, event->variable);
    else if (!copy_cleared(table, event))
        store(table, &model->step);
    if (event->detail == TRACE_WEAK_MOVE)
        table_erase(table, event->source);
}

void variables_clear_weak(struct model *model) {
    struct variable *variable =
        table_find(&model->state.tables[TABLE_WEAK_VARIABLES], model->step.entry->event.variable);
    if (variable)
        variable->is_cleared = true;
}

static bool has_dead_host(const struct state *state, const struct association *association) {
    return association->host.id && !object_living(state, association->host);
}

// A host does not list its associations, so they go in a sweep whenever the table has doubled.
static void sweep_associations(struct state *state) {
    struct table *table = &state->tables[TABLE_ASSOCIATIONS];
    struct association *association;
    for (uint32_t slot = 0; (association = table_each(table, &slot));) {
        if (has_dead_host(state, association))
            table_remove(table, association);
    }
    state->association_limit = table->count + table->slot_limit / 2;
}

void variables_associate(struct model *model) {
    struct state *state = &model->state;
    struct table *table = &state->tables[TABLE_ASSOCIATIONS];
    const struct trace_event *event = &model->step.entry->event;
    uint64_t hash = table_mix(table_mix(0, event->host), event->key);
    struct object_ref value = stored_value(&model->step);
    if (!value.address) {
        table_erase(table, hash);
        return;
    }
    if (table->count > state->association_limit)
        sweep_associations(state);

    struct association *association = table_find_or_insert(table, hash);
    association->host = (struct object_ref){.address = event->host};
    association->key = event->key;
    association->policy = (uint32_t)event->detail;
    association->value = value;
    struct object *host = table_find(&state->tables[TABLE_OBJECTS], event->host);
    if (host && host->stage != STAGE_FREED) {
        host->flags |= OBJECT_HAS_ASSOCIATIONS;
        association->host = object_ref(host);
    }
}

const struct variable *model_weak_variable(const struct model *model, uint64_t address) {
    return table_find(&model->state.tables[TABLE_WEAK_VARIABLES], address);
}

const struct variable *model_each_weak_variable(const struct model *model, uint32_t *position) {
    return table_each(&model->state.tables[TABLE_WEAK_VARIABLES], position);
}

// Optimised code empties a variable with a plain release, which does not name it.
static bool is_stale(const struct model *model, const struct variable *variable) {
    return variable && variable->stored.id && !object_living(&model->state, variable->stored);
}

const struct variable *model_strong_variable(const struct model *model, uint64_t address) {
    const struct variable *variable =
        table_find(&model->state.tables[TABLE_STRONG_VARIABLES], address);
    return is_stale(model, variable) ? NULL : variable;
}

const struct variable *model_each_strong_variable(const struct model *model, uint32_t *position) {
    const struct variable *variable;
    do
        variable = table_each(&model->state.tables[TABLE_STRONG_VARIABLES], position);
    while (is_stale(model, variable));
    return variable;
}

const struct association *model_each_association(const struct model *model, uint32_t *position) {
    const struct association *association;
    do
        association = table_each(&model->state.tables[TABLE_ASSOCIATIONS], position);
    while (association && has_dead_host(&model->state, association));
    return association;
}
