// A hash table keyed by address, with its entries in one array and linear probing.
//
// An entry is any structure that begins with its key, a pointer that is not NULL. The functions are
// inlined, and given the entry's size, so that each use compiles to code for its own type. Adding
// or removing moves other entries. A zeroed map is empty. Its owner locks it.
#ifndef ARCRT_SUPPORT_ADDRESS_MAP_H
#define ARCRT_SUPPORT_ADDRESS_MAP_H

#include "support/lock.h"

#include <string.h>

struct address_map {
    char *entries;
    uint32_t capacity; // 0 or a power of two
    uint32_t count;
};

enum { ADDRESS_MAP_MIN_CAPACITY = 8, ADDRESS_MAP_KEPT_CAPACITY = 256 };

void address_map_resize(struct address_map *map, size_t entry_size, uint32_t capacity);

ALWAYS_INLINE void *address_map_at(const struct address_map *map, size_t entry_size, size_t index) {
    return map->entries + index * entry_size;
}

ALWAYS_INLINE const void *address_map_key(const void *entry) {
    const void *key;
    memcpy((void *)&key, entry, sizeof key);
    return key;
}

// The hash's top bits are the same throughout a stripe, so this takes those below them.
ALWAYS_INLINE size_t address_map_home(const struct address_map *map, const void *key) {
    return ((hash_address(key) << STRIPE_BITS >> 32) * map->capacity) >> 32;
}

// The entry for `key`, or else the empty one where it belongs. The map must have a capacity.
ALWAYS_INLINE void *address_map_probe(const struct address_map *map, size_t entry_size,
                                      const void *key) {
    for (size_t index = address_map_home(map, key);; index = (index + 1) & (map->capacity - 1)) {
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

// Later entries of the same run move back over the hole, so there are no tombstones.
ALWAYS_INLINE void address_map_remove(struct address_map *map, size_t entry_size, void *entry) {
    size_t mask = map->capacity - 1;
    size_t hole = (size_t)((char *)entry - map->entries) / entry_size;
    for (size_t index = (hole + 1) & mask;; index = (index + 1) & mask) {
        const void *next = address_map_at(map, entry_size, index);
        if (!address_map_key(next))
            break;
        size_t displacement = (index - address_map_home(map, address_map_key(next))) & mask;
        if (displacement >= ((index - hole) & mask)) {
            memcpy(address_map_at(map, entry_size, hole), next, entry_size);
            hole = index;
        }
    }
    memset(address_map_at(map, entry_size, hole), 0, entry_size);
    map->count--;
    if (unlikely(map->capacity > ADDRESS_MAP_KEPT_CAPACITY && map->count < map->capacity / 16))
        address_map_resize(map, entry_size, map->capacity / 4);
}

#endif
