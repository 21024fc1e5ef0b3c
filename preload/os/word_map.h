// A hash table from two words to one, which any thread or signal handler may read with no lock.
//
// Writers take the recorder's lock. An entry's key never changes once `first` is set, and
// `first` is stored last with release order, so a reader that matches it sees the rest. A table
// that has been outgrown is left in place for the readers still in it: they may miss a newer entry,
// and then look again under the lock. A value of 0 means that there is none.
#ifndef ARCTRACE_OS_WORD_MAP_H
#define ARCTRACE_OS_WORD_MAP_H

#include "format/numbers.h"
#include "preload/support/compiler.h"

#include <stdatomic.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

struct word_entry {
    _Atomic uintptr_t first; // never 0 in an entry that is in use
    uintptr_t second;
    _Atomic uintptr_t value;
};

struct word_table {
    size_t mask;
    size_t used;
    struct word_entry entries[];
};

// Start it zeroed.
struct word_map {
    struct word_table *_Atomic table;
};

// The entry that has this key, or the free one where it would go.
ALWAYS_INLINE struct word_entry *word_table_probe(struct word_table *table, uintptr_t first,
                                                  uintptr_t second) {
    // The second word is shifted so that a small number in it does not cancel the first's low bits.
    enum { SECOND_SHIFT = 20, HASH_BITS = 28 };
    size_t index = ((first ^ second << SECOND_SHIFT) * HASH_MULTIPLIER) >> (WORD_BITS - HASH_BITS);
    for (;; index++) {
        struct word_entry *entry = &table->entries[index & table->mask];
        uintptr_t found = atomic_load_explicit(&entry->first, memory_order_acquire);
        if (LIKELY(found == first && entry->second == second) || !found)
            return entry;
    }
}

ALWAYS_INLINE uintptr_t word_map_get(const struct word_map *map, uintptr_t first,
                                     uintptr_t second) {
    struct word_table *table = atomic_load_explicit(&map->table, memory_order_acquire);
    if (UNLIKELY(!table))
        return 0;
    struct word_entry *entry = word_table_probe(table, first, second);
    uintptr_t value = atomic_load_explicit(&entry->value, memory_order_acquire);
    // The probe may have ended at a free entry, which a writer has since taken for another key.
    // `value` is then that key's, so the key is checked after it is read.
    uintptr_t found = atomic_load_explicit(&entry->first, memory_order_acquire);
    return LIKELY(found == first && entry->second == second) ? value : 0;
}

// False if out of memory.
bool word_map_put(struct word_map *map, uintptr_t first, uintptr_t second, uintptr_t value);

// Drops the entries whose first word is in [start, end).
void word_map_forget(struct word_map *map, uintptr_t start, uintptr_t end);

#endif
