#include "memory/revocable.h"

static struct lock references_lock = LOCK_WITH_RANK(LOCK_REVOCABLE);
static struct revocable *references;

void revocable_begin(struct revocable *reference, id object) {
    HOLD(&references_lock);
    *reference = (struct revocable){object, references};
    store_relaxed(&references, reference);
}

id revocable_end(struct revocable *reference) {
    HOLD(&references_lock);
    struct revocable **link = &references;
    while (*link != reference)
        link = &(*link)->next;
    store_relaxed(link, reference->next);
    return reference->object;
}

void revoke_references_to(id object) {
    // Relaxed is enough: a reference to this object began before the program freed it, and keeps
    // the list from being empty until it ends.
    if (!load_relaxed(&references))
        return;
    HOLD(&references_lock);
    for (struct revocable *reference = references; reference; reference = reference->next) {
        if (reference->object == object)
            reference->object = nil;
    }
}

void revocable_at_fork(enum fork_phase phase) {
    lock_across_fork(&references_lock, phase);
}
