// The log of a trace's incidents.
#include "viewer/analysis/checks/checker.h"

enum { MOST_INCIDENTS = 4096 };

// An entry of the checker's `groups` or `faulted`.
struct group {
    struct table_key hash;
    uint32_t incident; // its index
};

void incidents_init(struct checker *checker) {
    table_init(&checker->groups, sizeof(struct group));
    table_init(&checker->faulted, sizeof(struct group));
}

void incidents_release(struct checker *checker) {
    table_release(&checker->groups);
    table_release(&checker->faulted);
    free(checker->incidents.items);
}

struct incident incident_of_object(struct checker *checker, enum finding_kind kind,
                                   const struct object *object) {
    struct incident incident = {.kind = kind, .object = object_ref(object)};
    if (object && object->born) {
        incident.birth = operation_of_stack(checker->analyzer, TRACE_ALLOC, object->birth_stack,
                                            object->birth_thread);
        incident.birth.event = object->born;
    }
    if (object && object->stage != STAGE_ALIVE && !(object->flags & OBJECT_DIRECT_DEALLOC))
        incident.death = operation_of_stack(checker->analyzer, TRACE_RELEASE, object->death_stack,
                                            object->death_thread);
    return incident;
}

struct incident incident_of_step(struct checker *checker, enum finding_kind kind,
                                 const struct step *step) {
    struct incident incident = incident_of_object(checker, kind, step->object);
    incident.object.address = step->entry->event.object;
    incident.object.class_id = step->entry->event.class_id;
    incident.symptom = operation_of_step(checker->analyzer, checker->model, step);
    return incident;
}

// Incidents with the same kind, class and stacks are occurrences of one bug.
static uint64_t group_hash(const struct incident *incident) {
    uint64_t parts[] = {incident->kind,        incident->object.class_id, incident->symptom.stack,
                        incident->birth.stack, incident->death.stack,     incident->earlier.stack};
    uint64_t hash = 0;
    for (size_t i = 0; i < COUNT_OF(parts); i++)
        hash = table_mix(hash, parts[i]);
    return hash;
}

// An object with no history is known by its address.
static uint64_t object_hash(struct object_ref object) {
    return table_mix(table_mix(0, object.id), object.id ? 0 : object.address);
}

bool incident_has_error(const struct checker *checker, struct object_ref object) {
    return object.address && table_find(&checker->faulted, object_hash(object));
}

const struct incident *incident_standing_for(const struct checker *checker,
                                             const struct incident *error) {
    const struct group *group = incident_has_error(checker, error->object)
                                    ? table_find(&checker->faulted, object_hash(error->object))
                                    : table_find(&checker->groups, group_hash(error));
    return group ? &checker->incidents.items[group->incident] : NULL;
}

struct incident *incident_log(struct checker *checker, const struct incident *incident) {
    bool is_error =
        finding_rule(incident->kind)->level == FINDING_ERROR && incident->object.address;
    const struct group *first_error =
        is_error ? table_find(&checker->faulted, object_hash(incident->object)) : NULL;
    struct group *group = table_find(&checker->groups, group_hash(incident));
    if (first_error && (!group || group->incident != first_error->incident))
        return NULL;
    if (!group) {
        if (checker->incidents.count == MOST_INCIDENTS) {
            checker->dropped_incidents++;
            return NULL;
        }
        group = table_insert(&checker->groups, group_hash(incident));
        group->incident = (uint32_t)checker->incidents.count;
        ARRAY_PUSH(&checker->incidents, *incident);
    }
    // An early release must not keep a later error of its object from being logged. That error
    // replaces it; see follows_from_another_error() in check.c.
    if (is_error && !first_error && incident->kind != FINDING_EARLY_RELEASE) {
        struct group *faulted = table_insert(&checker->faulted, object_hash(incident->object));
        faulted->incident = group->incident;
    }
    struct incident *logged = &checker->incidents.items[group->incident];
    logged->occurrences++;
    logged->latest_object = incident->object;
    return logged;
}
