#include "preload/adapters/weak/table.h"

#include "preload/support/lock_order.h"

#include <pthread.h>

#define HASH_NONFATAL_OOM 1
#include <uthash.h>
#include <utlist.h>

// An entry is found by its variable's address, and is also on its object's list, oldest first.
struct entry {
    struct weak_variable variable;
    struct referent *referent;
    struct entry *prev, *next;
    UT_hash_handle hh;
};

struct referent {
    const void *object;
    struct entry *entries;
    UT_hash_handle hh;
};

static pthread_mutex_t weak_mutex = PTHREAD_RECURSIVE_MUTEX_INITIALIZER_NP;
static struct entry *entries;
static struct referent *referents;

void weak_lock(void) {
    NOTE_LOCKING(LOCK_WEAK);
    pthread_mutex_lock(&weak_mutex);
}

static void unlock(void) {
    pthread_mutex_unlock(&weak_mutex);
    NOTE_UNLOCKED(LOCK_WEAK);
}

void weak_unlock(const int *saved_errno) {
    unlock();
    errno = *saved_errno;
}

// For the child of a fork. It cannot unlock: a recursive mutex knows its holder by a thread id, and
// the child has a new one.
static void reset_lock(void) {
    static const pthread_mutex_t unlocked = PTHREAD_RECURSIVE_MUTEX_INITIALIZER_NP;
    memcpy(&weak_mutex, &unlocked, sizeof unlocked);
    NOTE_UNLOCKED(LOCK_WEAK);
}

void weak_table_start(void) {
    pthread_atfork(weak_lock, unlock, reset_lock);
}

static struct entry *find_entry(id *address) {
    struct entry *entry = NULL;
    HASH_FIND_PTR(entries, &address, entry);
    return entry;
}

static struct referent *find_referent(const void *object) {
    struct referent *referent = NULL;
    HASH_FIND_PTR(referents, &object, referent);
    return referent;
}

void weak_table_add_no_lock(const void *object, struct weak_variable variable) {
    ASSERT_LOCKED(LOCK_WEAK);
    ASSERT_MAY_LOCK(LOCK_MALLOC);
    ASSERT(!find_entry(variable.address), "a weak variable has one entry");
    struct entry *entry = malloc(sizeof *entry);
    struct referent *referent = find_referent(object);
    if (entry && !referent && (referent = calloc(1, sizeof *referent))) {
        referent->object = object;
        HASH_ADD_PTR(referents, object, referent);
    }
    if (!entry || !referent) {
        free(entry);
        return;
    }
    *entry = (struct entry){.variable = variable, .referent = referent};
    DL_APPEND(referent->entries, entry);
    HASH_ADD_PTR(entries, variable.address, entry);
}

const void *weak_table_remove_no_lock(id *address) {
    ASSERT_LOCKED(LOCK_WEAK);
    struct entry *entry = find_entry(address);
    if (!entry)
        return NULL;
    struct referent *referent = entry->referent;
    const void *object = referent->object;
    DL_DELETE(referent->entries, entry);
    HASH_DEL(entries, entry);
    free(entry);
    if (!referent->entries) {
        HASH_DEL(referents, referent);
        free(referent);
    }
    return object;
}

struct weak_variable *weak_table_find_no_lock(id *address) {
    ASSERT_LOCKED(LOCK_WEAK);
    struct entry *entry = find_entry(address);
    return entry ? &entry->variable : NULL;
}

const struct weak_variable *weak_table_oldest_no_lock(const void *object) {
    ASSERT_LOCKED(LOCK_WEAK);
    const struct referent *referent = find_referent(object);
    return referent ? &referent->entries->variable : NULL;
}
