#include "viewer/support/id_map.h"

#include "viewer/support/hash.h"

struct id_map_entry {
    UT_hash_handle hh;
    uint32_t id;
    char key[];
};

uint32_t id_map_find(const struct id_map *map, const void *key, size_t size) {
    struct id_map_entry *entry;
    HASH_FIND(hh, map->entries, key, size, entry);
    return entry ? entry->id : 0;
}

uint32_t id_map_add(struct id_map *map, const void *key, size_t size, bool *is_new) {
    uint32_t id = id_map_find(map, key, size);
    *is_new = !id;
    if (id)
        return id;
    struct id_map_entry *entry = arena_alloc(&map->arena, sizeof *entry + size);
    entry->id = ++map->count;
    memcpy(entry->key, key, size);
    HASH_ADD_KEYPTR(hh, map->entries, entry->key, size, entry);
    return entry->id;
}

bool id_map_is_new(struct id_map *map, const void *key, size_t size) {
    bool is_new;
    id_map_add(map, key, size, &is_new);
    return is_new;
}

void id_map_release(struct id_map *map) {
    HASH_CLEAR(hh, map->entries);
    arena_release(&map->arena);
    map->count = 0;
}
