#include "preload/adapters/side_table.h"

#include "preload/support/lock_order.h"

#include <pthread.h>
#include <stdatomic.h>

#define HASH_NONFATAL_OOM 1
#include <uthash.h>

struct association {
    const void *key;
    const void *value;
    bool is_retained;
    UT_hash_handle hh;
};

struct entry {
    const void *object;
    size_t late_retains;
    struct association *associations;
    UT_hash_handle hh;
};

static pthread_mutex_t table_mutex = PTHREAD_MUTEX_INITIALIZER;
static struct entry *entries;

// Spares the lock to a runtime that asks at every death. Relaxed order is enough: whoever removes a
// host's associations has been handed the host since they were made.
static atomic_bool has_had_associations;

static void lock_table(void) {
    NOTE_LOCKING(LOCK_SIDE_TABLE);
    pthread_mutex_lock(&table_mutex);
}

static void unlock_table(void) {
    pthread_mutex_unlock(&table_mutex);
    NOTE_UNLOCKED(LOCK_SIDE_TABLE);
}

void side_table_start(void) {
    pthread_atfork(lock_table, unlock_table, unlock_table);
}

static struct entry *find_no_lock(const void *object, bool creates) {
    ASSERT_LOCKED(LOCK_SIDE_TABLE);
    struct entry *entry = NULL;
    HASH_FIND_PTR(entries, &object, entry);
    if (!entry && creates && (entry = calloc(1, sizeof *entry))) {
        entry->object = object;
        HASH_ADD_PTR(entries, object, entry);
    }
    return entry;
}

size_t side_table_count_late(const void *object, int step) {
    lock_table();
    struct entry *entry = find_no_lock(object, step > 0);
    size_t before = entry ? entry->late_retains : 0;
    if (entry && (step > 0 || before > 0))
        entry->late_retains += (size_t)step;
    unlock_table();
    return before;
}

static const void *associate_no_lock(struct entry *entry, struct association wanted) {
    ASSERT_LOCKED(LOCK_SIDE_TABLE);
    struct association *association = NULL;
    HASH_FIND_PTR(entry->associations, &wanted.key, association);
    const void *old_value = association ? association->value : NULL;
    if (association) {
        HASH_DEL(entry->associations, association);
        free(association);
    }
    if (wanted.value && (association = malloc(sizeof *association))) {
        *association = wanted;
        HASH_ADD_PTR(entry->associations, key, association);
    }
    return old_value;
}

const void *side_table_associate(const void *host, const void *key, const void *value,
                                 bool is_retained) {
    lock_table();
    struct entry *entry = find_no_lock(host, value != NULL);
    atomic_store_explicit(&has_had_associations, true, memory_order_relaxed);
    struct association wanted = {.key = key, .value = value, .is_retained = is_retained};
    const void *old_value = entry ? associate_no_lock(entry, wanted) : NULL;
    unlock_table();
    return old_value;
}

static void visit_those(bool is_retained, association_visitor *visit) {
    for (const struct entry *entry = entries; entry; entry = entry->hh.next) {
        for (const struct association *association = entry->associations; association;
             association = association->hh.next) {
            if (association->is_retained == is_retained)
                visit(entry->object, association->key, association->value);
        }
    }
}

void side_table_visit_associations(association_visitor *visit) {
    visit_those(true, visit);
}

void side_table_visit_assigned(association_visitor *visit) {
    visit_those(false, visit);
}

static bool remove_associations_no_lock(struct entry *entry) {
    ASSERT_LOCKED(LOCK_SIDE_TABLE);
    struct association *association = entry->associations;
    bool had_any = association != NULL;
    HASH_CLEAR(hh, entry->associations);
    for (struct association *next = NULL; association; association = next) {
        next = association->hh.next;
        free(association);
    }
    return had_any;
}

bool side_table_remove_associations(const void *host) {
    if (!atomic_load_explicit(&has_had_associations, memory_order_relaxed))
        return false;
    lock_table();
    struct entry *entry = find_no_lock(host, false);
    bool had_any = entry && remove_associations_no_lock(entry);
    if (entry && !entry->late_retains) {
        HASH_DEL(entries, entry);
        free(entry);
    }
    unlock_table();
    return had_any;
}

void side_table_forget(const void *object) {
    lock_table();
    struct entry *entry = find_no_lock(object, false);
    if (entry) {
        remove_associations_no_lock(entry);
        HASH_DEL(entries, entry);
        free(entry);
    }
    unlock_table();
}
