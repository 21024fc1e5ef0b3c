#include "memory/side_table.h"

#include "support/allocate.h"

// An entry is in the chain of one bucket for good, and is read with no lock:
// - `next` is set once, before the release store that puts the entry at the head of its bucket.
// - `object` is set last, by a release store, so whoever finds the object sees its word.
// - nil marks an unused entry. That is a release store too, so the last object's accesses to the
//   word come before the next object's.
struct side_entry {
    id object;
    uintptr_t word;
    struct side_entry *next;
};

// A bucket is chosen by the top bits of the hash, so each lies in one stripe.
enum { BUCKET_BITS = 16 };

_Static_assert((int)BUCKET_BITS >= STRIPE_BITS, "one lock guards each bucket");

static struct side_entry *buckets[1 << BUCKET_BITS];

static struct {
    struct lock lock;
    struct arena arena;
} stripes[STRIPE_COUNT] = STRIPES_WITH_RANK(LOCK_SIDE_TABLE);

static struct side_entry **bucket_of(id object) {
    return &buckets[hash_address(object) >> (HASH_BITS - BUCKET_BITS)];
}

static struct side_entry *find_in(struct side_entry **bucket, id object) {
    struct side_entry *entry = load_acquire(bucket);
    while (entry && load_acquire(&entry->object) != object)
        entry = entry->next;
    return entry;
}

void side_table_lock(id object, struct side_table_guard *guard) {
    block_signals(&guard->signals);
    guard->lock = locked(&stripes[stripe_of(object)].lock);
}

void side_table_unlock(struct side_table_guard *guard) {
    unlock(guard->lock);
    restore_signals(&guard->signals);
}

uintptr_t *side_table_find(id object) {
    struct side_entry *entry = find_in(bucket_of(object), object);
    return entry ? &entry->word : NULL;
}

uintptr_t *side_table_add_no_lock(id object) {
    ASSERT_HELD(&stripes[stripe_of(object)].lock);
    uintptr_t *word = side_table_find(object);
    if (word)
        return word;
    struct side_entry **bucket = bucket_of(object);
    struct side_entry *entry = find_in(bucket, nil);
    if (!entry) {
        entry = arena_allocate(&stripes[stripe_of(object)].arena, sizeof *entry);
        entry->next = *bucket;
        store_release(bucket, entry);
    }
    store_relaxed(&entry->word, SIDE_COUNT_ONE);
    store_release(&entry->object, object);
    return &entry->word;
}

bool side_table_take_hidden_class(id object) {
    uintptr_t *word = side_table_find(object);
    return word && (__atomic_fetch_and(word, ~SIDE_HAS_HIDDEN_CLASS, __ATOMIC_ACQ_REL) &
                    SIDE_HAS_HIDDEN_CLASS);
}

void side_table_erase(id object) {
    struct side_entry *entry = find_in(bucket_of(object), object);
    if (entry)
        store_release(&entry->object, nil);
}

void side_table_at_fork(enum fork_phase phase) {
    static sigset_t saved_signals; // guarded by the locks that are held across the fork
    sigset_t signals;
    if (phase == FORK_PREPARE)
        block_signals(&signals);
    else
        signals = saved_signals;
    for (size_t i = 0; i < STRIPE_COUNT; i++)
        lock_across_fork(&stripes[i].lock, phase);
    if (phase == FORK_PREPARE)
        saved_signals = signals;
    else
        restore_signals(&signals);
}
