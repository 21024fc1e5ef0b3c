#include "preload/adapters/associations.h"

#include "preload/adapters/life.h"
#include "preload/adapters/side_table.h"

enum { POLICY_RETAINS = 1, POLICY_COPIES = 2 };

THREAD_LOCAL const void *associations_releasing_host;
THREAD_LOCAL bool associations_are_peeked_at;

static struct {
    void (*set)(id host, const void *key, id value, uintptr_t policy);
    id (*get)(id host, const void *key);
    void (*remove)(id host);
} original;

// The getter would retain and autorelease, and so lengthen the value's life.
static id peek_value(id host, const void *key) {
    associations_are_peeked_at = true;
    id value = original.get(host, key);
    associations_are_peeked_at = false;
    return value;
}

static void hook_set(id host, const void *key, id value, uintptr_t policy) {
    const void *old_value = side_table_associate(host, key, NULL, false);
    announce_association(policy & POLICY_RETAINS && !(policy & POLICY_COPIES) ? value : NULL, host);
    this_thread.release_cause = (struct cause){.object = old_value, .host = host};
    original.set(host, key, value, policy);
    this_thread.cause.object = this_thread.release_cause.object = NULL;

    if (policy & POLICY_COPIES)
        value = peek_value(host, key);
    side_table_associate(host, key, value, policy & POLICY_RETAINS);
    OBJECT_LOCK_SCOPE(shadow_state(value) == SHADOW_UNKNOWN ? host : value);
    struct subject subject = subject_of_value(value);
    record_value(&(struct trace_event){.kind = TRACE_ASSOCIATE,
                                       .host = (uintptr_t)host,
                                       .key = (uintptr_t)key,
                                       .old_value = (uintptr_t)old_value,
                                       .detail = policy},
                 value, &subject);
}

static void hook_remove(id host) {
    if (side_table_remove_associations(host) && shadow_state(host) != SHADOW_UNKNOWN) {
        OBJECT_LOCK_SCOPE(host);
        struct subject subject = subject_of_value(host);
        if (subject.object)
            record_stage(TRACE_REMOVE_ASSOCIATIONS, host, subject.cls, subject.count, NULL, 0);
    }
    associations_releasing_host = host;
    original.remove(host);
    associations_releasing_host = NULL;
}

static const struct binding bindings[] = {
    {"objc_setAssociatedObject", &original.set, hook_set, false},
    {"objc_getAssociatedObject", &original.get, NULL, false},
    {"objc_removeAssociatedObjects", &original.remove, hook_remove, false},
};

const struct hook_set association_hooks = {bindings, COUNT_OF(bindings)};
