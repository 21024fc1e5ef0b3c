#include "support/address_map.h"

#include "support/allocate.h"

#include <stdlib.h>

void address_map_resize(struct address_map *map, size_t entry_size, uint32_t capacity) {
    struct address_map resized = {allocate(capacity * entry_size), capacity, map->count};
    for (size_t i = 0; i < map->capacity; i++) {
        const void *entry = address_map_at(map, entry_size, i);
        const void *key = address_map_key(entry);
        if (key)
            memcpy(address_map_probe(&resized, entry_size, key), entry, entry_size);
    }
    free(map->entries);
    *map = resized;
}
