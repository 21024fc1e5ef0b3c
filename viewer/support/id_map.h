// Numbers distinct keys from 1, in the order in which they first come. A key is any run of bytes.
#ifndef ARCTRACE_VIEWER_SUPPORT_ID_MAP_H
#define ARCTRACE_VIEWER_SUPPORT_ID_MAP_H

#include "viewer/support/memory.h"

#include <stdint.h>

// All zeros is an empty map.
struct id_map {
    struct id_map_entry *entries;
    struct arena arena;
    uint32_t count;
};

// Returns 0 for a key that was never added.
uint32_t id_map_find(const struct id_map *map, const void *key, size_t size);
uint32_t id_map_add(struct id_map *map, const void *key, size_t size, bool *is_new);
// Adds the key, and says whether it was new.
bool id_map_is_new(struct id_map *map, const void *key, size_t size);
void id_map_release(struct id_map *map);

#endif
