#include "viewer/support/table.h"

#include "viewer/support/memory.h"

#include <malloc.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

enum {
    FIRST_SIZE = 64, // records, and buckets
    HUGE_PAGE_THRESHOLD = 4 << 20,
    BUCKETS_PER_RECORD = 4, // at least
    GROWTH_DIVISOR = 4,
};

void table_init(struct table *table, size_t record_size) {
    *table = (struct table){
        .records = xcalloc(FIRST_SIZE, record_size),
        .buckets = xcalloc(FIRST_SIZE, sizeof *table->buckets),
        .record_size = (uint32_t)record_size,
        .bucket_mask = FIRST_SIZE - 1,
        .slot_limit = 1,
        .capacity = FIRST_SIZE,
    };
}

void table_release(struct table *table) {
    free(table->records);
    free(table->buckets);
}

void table_clear(struct table *table) {
    table_release(table);
    table_init(table, table->record_size);
}

static size_t bucket_bytes(const struct table *table) {
    return ((size_t)table->bucket_mask + 1) * sizeof *table->buckets;
}

static size_t record_bytes(const struct table *table) {
    return (size_t)table->slot_limit * table->record_size;
}

struct saved_table table_save(const struct table *table, const struct saved_table *earlier) {
    struct saved_table saved = {
        *table,
        paged_copy_save(table->records, record_bytes(table), &earlier->records),
        paged_copy_save(table->buckets, bucket_bytes(table), &earlier->buckets),
    };
    saved.shape.records = NULL;
    saved.shape.buckets = NULL;
    return saved;
}

void table_restore(struct table *table, const struct saved_table *saved) {
    struct table restored = saved->shape;
    if (restored.capacity < table->capacity)
        restored.capacity = table->capacity;
    restored.records = xreallocarray(table->records, restored.capacity, restored.record_size);
    restored.buckets = xreallocarray(table->buckets, saved->buckets.size, 1);
    paged_copy_restore(&saved->records, restored.records);
    paged_copy_restore(&saved->buckets, restored.buckets);
    *table = restored;
}

size_t table_bytes(const struct table *table) {
    return record_bytes(table) + bucket_bytes(table);
}

static void link_record(struct table *table, struct table_key *key, uint32_t slot) {
    uint32_t *bucket = table_bucket(table, key->address);
    key->next = *bucket;
    *bucket = slot;
}

// Look-ups in a large table land all over it, and with small pages most would miss the TLB too. The
// advice covers whole pages, since realloc cannot move a mapping that it has split.
static void prefer_huge_pages(void *array, size_t size) {
    size_t page_offset = (uintptr_t)array % (size_t)getpagesize();
    if (size >= HUGE_PAGE_THRESHOLD)
        madvise((char *)array - page_offset, page_offset + malloc_usable_size(array),
                MADV_HUGEPAGE);
}

static void grow_buckets(struct table *table) {
    table->bucket_mask = table->bucket_mask << 1 | 1;
    free(table->buckets);
    table->buckets = xcalloc(1, bucket_bytes(table));
    prefer_huge_pages(table->buckets, bucket_bytes(table));
    struct table_key *key;
    for (uint32_t slot = 0; (key = table_each(table, &slot));)
        link_record(table, key, slot);
}

// Grows in small steps, because `ulimit -d` counts unused room too. That is cheap, since realloc
// remaps a large array without copying it.
static void grow_records(struct table *table) {
    if (table->capacity > UINT32_MAX / 2)
        die_out_of_memory();
    table->capacity += table->capacity / GROWTH_DIVISOR + FIRST_SIZE;
    table->records = xreallocarray(table->records, table->capacity, table->record_size);
    prefer_huge_pages(table->records, (size_t)table->capacity * table->record_size);
}

static uint32_t take_slot(struct table *table) {
    uint32_t slot = table->free_slot;
    if (slot) {
        table->free_slot = ((struct table_key *)table_at(table, slot))->next;
        return slot;
    }
    if (table->slot_limit == table->capacity)
        grow_records(table);
    return table->slot_limit++;
}

void *table_insert(struct table *table, uint64_t address) {
    // The table is kept sparse: each extra record in a chain costs a cache miss, and a bucket costs
    // only four bytes.
    if (table->count++ > table->bucket_mask / BUCKETS_PER_RECORD)
        grow_buckets(table);
    uint32_t slot = take_slot(table);
    struct table_key *key = memset(table_at(table, slot), 0, table->record_size);
    key->address = address;
    link_record(table, key, slot);
    return key;
}

void table_remove(struct table *table, void *record) {
    struct table_key *key = record;
    uint32_t *link = table_bucket(table, key->address);
    while (table_at(table, *link) != record)
        link = &((struct table_key *)table_at(table, *link))->next;
    uint32_t slot = *link;
    *link = key->next;
    *key = (struct table_key){.next = table->free_slot};
    table->free_slot = slot;
    table->count--;
}

void *table_each(const struct table *table, uint32_t *slot) {
    while (*slot + 1 < table->slot_limit) {
        struct table_key *key = table_at(table, ++*slot);
        if (key->address)
            return key;
    }
    return NULL;
}
