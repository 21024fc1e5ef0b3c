// A monitor is the recursive lock that @synchronized takes for an object. The object has one only
// while some thread holds or waits for it. A stripe's lock guards its table and its monitors'
// `users`; a monitor's mutex guards the rest of that monitor.
#include "threads/synchronized.h"

#include "support/address_map.h"
#include "support/allocate.h"

#include <objc/objc-sync.h>

#include <pthread.h>

// Recursion is counted in `depth`. A recursive pthread mutex records the kernel's thread id, which
// changes in the child of a fork, so the child could not unlock it.
struct monitor {
    pthread_mutex_t mutex;
    pthread_t owner; // 0 if none. Relaxed: a thread finds itself here only by its own last store
    size_t depth;
    size_t users; // calls of objc_sync_enter() that have no objc_sync_exit() yet, waiting ones too
    struct monitor *next_spare;
};

struct entry {
    id object;
    struct monitor *monitor;
};

static struct stripe {
    struct lock lock;
    struct address_map entries;
    struct monitor *spares; // unused monitors, kept for the next object
} stripes[STRIPE_COUNT] = STRIPES_WITH_RANK(LOCK_SYNCHRONIZED);

static struct monitor *begin_using(id object) {
    struct stripe *stripe = &stripes[stripe_of(object)];
    HOLD(&stripe->lock);
    struct entry *entry = address_map_add(&stripe->entries, sizeof *entry, object);
    if (!entry->monitor && stripe->spares) {
        entry->monitor = stripe->spares;
        stripe->spares = entry->monitor->next_spare;
    } else if (!entry->monitor) {
        entry->monitor = allocate(sizeof *entry->monitor);
        pthread_mutex_init(&entry->monitor->mutex, NULL);
    }
    entry->monitor->users++;
    return entry->monitor;
}

static bool is_mine(const struct monitor *monitor) {
    return pthread_equal(load_relaxed(&monitor->owner), pthread_self());
}

int objc_sync_enter(id object) {
    if (!object)
        return OBJC_SYNC_SUCCESS;
    struct monitor *monitor = begin_using(object);
    if (!is_mine(monitor)) {
        pthread_mutex_lock(&monitor->mutex);
        store_relaxed(&monitor->owner, pthread_self());
    }
    monitor->depth++;
    return OBJC_SYNC_SUCCESS;
}

int objc_sync_exit(id object) {
    if (!object)
        return OBJC_SYNC_SUCCESS;
    struct stripe *stripe = &stripes[stripe_of(object)];
    HOLD(&stripe->lock);
    struct entry *entry = address_map_find(&stripe->entries, sizeof *entry, object);
    if (!entry || !is_mine(entry->monitor))
        return OBJC_SYNC_NOT_OWNING_THREAD_ERROR;
    struct monitor *monitor = entry->monitor;
    if (--monitor->depth == 0) {
        store_relaxed(&monitor->owner, 0);
        pthread_mutex_unlock(&monitor->mutex);
    }
    if (--monitor->users == 0) {
        address_map_remove(&stripe->entries, sizeof *entry, entry);
        monitor->next_spare = stripe->spares;
        stripe->spares = monitor;
    }
    return OBJC_SYNC_SUCCESS;
}

void sync_at_fork(enum fork_phase phase) {
    for (size_t i = 0; i < STRIPE_COUNT; i++)
        lock_across_fork(&stripes[i].lock, phase);
}
