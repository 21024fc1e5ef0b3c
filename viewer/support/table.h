// A hash table of records of one size, keyed by address. The model looks an object up at every
// event and saves its tables at every checkpoint, and uthash is too slow for either.
//
// Records lie in one array and link by index, so a table can be copied with memcpy and an insertion
// seldom allocates. Nearby addresses fall in nearby buckets, which keeps a run of fresh objects
// within a few cache lines. A record keeps its slot (its index in the array) for life, but a
// pointer to it is good only until the next insertion.
#ifndef ARCTRACE_VIEWER_SUPPORT_TABLE_H
#define ARCTRACE_VIEWER_SUPPORT_TABLE_H

#include "format/numbers.h"
#include "viewer/support/paged_copy.h"

#include <stddef.h>
#include <stdint.h>

// The first member of every record. It has no padding, so that a 32-bit member can follow it.
struct __attribute__((packed, aligned(sizeof(uint32_t)))) table_key {
    uint64_t address; // 0 in a free slot
    uint32_t next;    // in the bucket, or among the free slots
};

struct table {
    char *records;
    uint32_t *buckets;
    uint32_t record_size;
    uint32_t bucket_mask;
    uint32_t count;
    uint32_t slot_limit; // slots run from 1 to below this
    uint32_t capacity;
    uint32_t free_slot;
};

void table_init(struct table *table, size_t record_size);
void table_release(struct table *table);
void table_clear(struct table *table);
size_t table_bytes(const struct table *table);

// A copy of a table, from which it can be restored. All zeros may be given as `earlier`.
struct saved_table {
    struct table shape; // without its arrays
    struct paged_copy records;
    struct paged_copy buckets;
};

struct saved_table table_save(const struct table *table, const struct saved_table *earlier);
// Reuses the table's arrays, since faulting in fresh pages costs more than the copying does.
void table_restore(struct table *table, const struct saved_table *saved);

// Adds a zeroed record. The address must not be 0, or be in the table already.
void *table_insert(struct table *table, uint64_t address);
void table_remove(struct table *table, void *record);

// The record in the first used slot after `*slot`, which starts at 0; or NULL.
void *table_each(const struct table *table, uint32_t *slot);

static inline void *table_at(const struct table *table, uint32_t slot) {
    return table->records + (size_t)slot * table->record_size;
}

// 2^64 divided by the golden ratio: multiplying by it spreads neighbouring numbers far apart.
#define TABLE_GOLDEN_RATIO 0x9e3779b97f4a7c15U

enum {
    TABLE_REGION_BITS = 14, // each 16 KiB of addresses starts at a bucket of its own,
    TABLE_GRANULE_BITS = 4, // and takes the next bucket every 16 bytes, which is malloc's alignment
};

static inline uint32_t *table_bucket(const struct table *table, uint64_t address) {
    uint64_t region_start = high_half((address >> TABLE_REGION_BITS) * TABLE_GOLDEN_RATIO);
    return &table->buckets[((address >> TABLE_GRANULE_BITS) + region_start) & table->bucket_mask];
}

static inline void *table_find(const struct table *table, uint64_t address) {
    for (uint32_t slot = *table_bucket(table, address); slot;) {
        struct table_key *key = table_at(table, slot);
        if (key->address == address)
            return key;
        slot = key->next;
    }
    return NULL;
}

static inline void *table_find_or_insert(struct table *table, uint64_t address) {
    void *record = table_find(table, address);
    return record ? record : table_insert(table, address);
}

static inline void table_erase(struct table *table, uint64_t address) {
    void *record = table_find(table, address);
    if (record)
        table_remove(table, record);
}

// Makes a key, never 0, out of numbers that are not addresses, such as ids. Start with a `hash` of
// 0, and call it once for each number. The two multipliers are SplitMix64's.
static inline uint64_t table_mix(uint64_t hash, uint64_t number) {
    enum { FIRST_SHIFT = 29 };
    const uint64_t first_multiplier = 0xbf58476d1ce4e5b9U;
    const uint64_t second_multiplier = 0x94d049bb133111ebU;
    hash = (hash ^ hash >> FIRST_SHIFT ^ number) * first_multiplier + TABLE_GOLDEN_RATIO;
    hash = (hash ^ high_half(hash)) * second_multiplier;
    return hash ? hash : 1;
}

#endif
