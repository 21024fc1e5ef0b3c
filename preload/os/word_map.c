#include "preload/os/word_map.h"

#include "preload/os/memory.h"
#include "preload/support/lock_order.h"

enum { FIRST_CAPACITY = 1024 };

static void word_table_put(struct word_table *table, uintptr_t first, uintptr_t second,
                           uintptr_t value) {
    struct word_entry *entry = word_table_probe(table, first, second);
    atomic_store_explicit(&entry->value, value, memory_order_release);
    if (entry->first)
        return;
    entry->second = second;
    atomic_store_explicit(&entry->first, first, memory_order_release);
    table->used++;
}

static struct word_table *grown(const struct word_table *old) {
    size_t capacity = old ? 2 * (old->mask + 1) : FIRST_CAPACITY;
    struct word_table *table = dense_allocate(sizeof *table + capacity * sizeof table->entries[0]);
    if (!table)
        return NULL;
    table->mask = capacity - 1;
    for (size_t i = 0; old && i <= old->mask; i++) {
        const struct word_entry *entry = &old->entries[i];
        if (entry->value)
            word_table_put(table, entry->first, entry->second, entry->value);
    }
    return table;
}

bool word_map_put(struct word_map *map, uintptr_t first, uintptr_t second, uintptr_t value) {
    ASSERT_LOCKED(LOCK_RECORDER);
    struct word_table *table = map->table;
    if (!table || table->used > table->mask / 2) {
        table = grown(table);
        if (!table)
            return false;
        atomic_store_explicit(&map->table, table, memory_order_release);
    }
    word_table_put(table, first, second, value);
    return true;
}

void word_map_forget(struct word_map *map, uintptr_t start, uintptr_t end) {
    ASSERT_LOCKED(LOCK_RECORDER);
    struct word_table *table = map->table;
    for (size_t i = 0; table && i <= table->mask; i++) {
        struct word_entry *entry = &table->entries[i];
        if (entry->value && entry->first >= start && entry->first < end)
            atomic_store_explicit(&entry->value, 0, memory_order_relaxed);
    }
}
