// A hash table of records of one size, keyed by address.
//
// Records lie in one array and link by index, so a table copies with memcpy and an insertion seldom
// allocates. Nearby addresses fall in nearby buckets, which keeps a run of fresh objects within a
// few cache lines. A record keeps its slot for life; its pointer is good until the next insertion.
#ifndef ARCTRACE_VIEWER_MODEL_TABLE_H
#define ARCTRACE_VIEWER_MODEL_TABLE_H

#include "viewer/model/image.h"

#include <stddef.h>
#include <stdint.h>

// The first member of every record. It has no padding, so that a 32-bit member can follow it.
struct __attribute__((packed, aligned(4))) table_key {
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

// All zeros is none.
struct saved_table {
    struct table shape; // without its arrays
    struct image records;
    struct image buckets;
};

struct saved_table table_save(const struct table *table, const struct saved_table *earlier);
// Uses the table's own memory again, since fresh pages cost more than copying does.
void table_restore(struct table *table, const struct saved_table *saved);

// Adds a cleared record for an address that is not 0, and that has none.
void *table_insert(struct table *table, uint64_t address);
void table_remove(struct table *table, void *record);

// The record in the first used slot after `*slot`, which starts at 0; or NULL.
void *table_each(const struct table *table, uint32_t *slot);

static inline void *table_at(const struct table *table, uint32_t slot) {
    return table->records + (size_t)slot * table->record_size;
}

static inline uint32_t *table_bucket(const struct table *table, uint64_t address) {
    uint64_t scattered_page = (address >> 14) * 0x9e3779b97f4a7c15U >> 32;
    return &table->buckets[((address >> 4) + scattered_page) & table->bucket_mask];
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

// Numbers that are no addresses make good keys through this. Start with a `hash` of 0.
static inline uint64_t table_mix(uint64_t hash, uint64_t number) {
    hash = (hash ^ hash >> 29 ^ number) * 0xbf58476d1ce4e5b9U + 0x9e3779b97f4a7c15U;
    hash = (hash ^ hash >> 32) * 0x94d049bb133111ebU;
    return hash ? hash : 1;
}

#endif
