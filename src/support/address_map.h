// A hash table keyed by address, with its entries in one array and linear probing.
//
// An entry is any structure that begins with its key, a pointer that is not NULL. The functions are
// inlined, and given the entry's size, so that each use compiles to code for its own type. Adding
// or removing may move other entries, so a pointer to one is good only until then. A zeroed map is
// empty. It has no lock of its own.
#ifndef ARCRT_SUPPORT_ADDRESS_MAP_H
#define ARCRT_SUPPORT_ADDRESS_MAP_H

#include "support/assertions.h"
#include "support/stripes.h"

#include <string.h>

struct address_map {
    char *entries;
    uint32_t capacity; // 0 or a power of two
    uint32_t count;
};

// A map doubles when it is half full. One that is larger than ADDRESS_MAP_KEPT_CAPACITY, and has
// fewer than one entry in ADDRESS_MAP_SPARSE_RATIO in use, shrinks by ADDRESS_MAP_SHRINK_FACTOR.
enum {
    ADDRESS_MAP_MIN_CAPACITY = 8,
    ADDRESS_MAP_KEPT_CAPACITY = 256,
    ADDRESS_MAP_SPARSE_RATIO = 16,
    ADDRESS_MAP_SHRINK_FACTOR = 4,
};

void address_map_resize(struct address_map *map, size_t entry_size, uint32_t capacity);

ALWAYS_INLINE void *address_map_at(const struct address_map *map, size_t entry_size, size_t index) {
    return map->entries + index * entry_size;
}

ALWAYS_INLINE const void *address_map_key(const void *entry) {
    const void *key;
    memcpy((void *)&key, entry, sizeof key);
    return key;
}

// Where the search for `key` begins. The top bits of the hash chose the stripe, and so are the same
// for all keys of this map. This scales the 32 bits below them to the capacity.
ALWAYS_INLINE size_t address_map_first_probe(const struct address_map *map, const void *key) {
    return ((hash_address(key) << STRIPE_BITS >> HALF_WORD_BITS) * map->capacity) >> HALF_WORD_BITS;
}

// The entry for `key`, or else the empty one where it belongs. The map must have a capacity.
ALWAYS_INLINE void *address_map_probe(const struct address_map *map, size_t entry_size,
                                      const void *key) {
    ASSERT(map->count < map->capacity, "a map has an empty entry, at which a search ends");
    for (size_t index = address_map_first_probe(map, key);;
         index = (index + 1) & (map->capacity - 1)) {
        void *entry = address_map_at(map, entry_size, index);
        if (address_map_key(entry) == key || !address_map_key(entry))
            return entry;
    }
}

ALWAYS_INLINE void *address_map_find(const struct address_map *map, size_t entry_size,
                                     const void *key) {
    if (!map->count)
        return NULL;
    void *entry = address_map_probe(map, entry_size, key);
    return address_map_key(entry) ? entry : NULL;
}

// Finds the entry, or adds one that is zero but for its key.
ALWAYS_INLINE void *address_map_add(struct address_map *map, size_t entry_size, const void *key) {
    ASSERT(key, "NULL marks an empty entry, so it is no key");
    if (unlikely(map->count >= map->capacity / 2))
        address_map_resize(map, entry_size,
                           map->capacity ? map->capacity * 2 : ADDRESS_MAP_MIN_CAPACITY);
    void *entry = address_map_probe(map, entry_size, key);
    if (!address_map_key(entry)) {
        memcpy(entry, (const void *)&key, sizeof key);
        map->count++;
    }
    return entry;
}

// An empty entry ends a search, so the hole must not be left between a later entry and its first
// probe. Such entries move back into it, and no tombstones are needed.
ALWAYS_INLINE void address_map_remove(struct address_map *map, size_t entry_size, void *entry) {
    ASSERT(map->count && address_map_key(entry), "only an entry in use is removed");
    size_t mask = map->capacity - 1;
    size_t hole = (size_t)((char *)entry - map->entries) / entry_size;
    for (size_t index = (hole + 1) & mask;; index = (index + 1) & mask) {
        const void *next = address_map_at(map, entry_size, index);
        if (!address_map_key(next))
            break;
        size_t displacement = (index - address_map_first_probe(map, address_map_key(next))) & mask;
        if (displacement >= ((index - hole) & mask)) {
            memcpy(address_map_at(map, entry_size, hole), next, entry_size);
            hole = index;
        }
    }
    memset(address_map_at(map, entry_size, hole), 0, entry_size);
    map->count--;
    if (unlikely(map->capacity > ADDRESS_MAP_KEPT_CAPACITY &&
                 map->count < map->capacity / ADDRESS_MAP_SPARSE_RATIO))
        address_map_resize(map, entry_size, map->capacity / ADDRESS_MAP_SHRINK_FACTOR);
}

#endif
