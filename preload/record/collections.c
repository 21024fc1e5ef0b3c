// GNUstep Base's concrete collections, on whichever runtime. Ivars are found by name, and a hash
// table's layout is that of the installed header GNUstepBase/GSIMap.h. All is read through the
// peeker and every loop is bounded, for another thread may be changing the collection.
#include "preload/record/collections.h"

#include <string.h>

enum { MAX_ELEMENTS = 1 << 26 };

struct map_table {
    uintptr_t zone, node_count, bucket_count, buckets;
};

struct map_bucket {
    uintptr_t node_count, first_node;
};

struct map_node {
    uintptr_t next, key, value;
};

enum layout { ARRAY, SET, DICTIONARY };

static const struct {
    const char *class_name;
    enum layout layout;
} collections[] = {
    {"GSArray", ARRAY},
    {"GSMutableArray", ARRAY},
    {"GSDictionary", DICTIONARY},
    {"GSMutableDictionary", DICTIONARY},
    {"GSSet", SET},
    {"GSMutableSet", SET},
    {"GSCountedSet", SET},
};

static void visit_array(struct peeker *peeker, uintptr_t object, const struct class_info *info,
                        reference_visitor *visit) {
    const struct ivar_description *contents = class_find_ivar(info, "_contents_array");
    const struct ivar_description *count = class_find_ivar(info, "_count");
    if (!contents || !count)
        return;
    uintptr_t elements = peek_or_zero(peeker, object + contents->offset);
    uint32_t length = (uint32_t)peek_or_zero(peeker, object + count->offset);
    uintptr_t element = 0;
    for (uintptr_t i = 0; i < length && i < MAX_ELEMENTS; i++) {
        if (!peek(peeker, elements + i * sizeof element, &element))
            return;
        visit(TRACE_REFERENCE_ELEMENT, i, (const void *)element);
    }
}

static void visit_map(struct peeker *peeker, uintptr_t table, bool has_values,
                      reference_visitor *visit) {
    uintptr_t buckets = peek_or_zero(peeker, table + offsetof(struct map_table, buckets));
    uintptr_t bucket_count = peek_or_zero(peeker, table + offsetof(struct map_table, bucket_count));
    uintptr_t node_count = peek_or_zero(peeker, table + offsetof(struct map_table, node_count));
    if (bucket_count > MAX_ELEMENTS || node_count > MAX_ELEMENTS)
        return;
    uintptr_t index = 0;
    for (uintptr_t i = 0; i < bucket_count; i++) {
        uintptr_t bucket = buckets + i * sizeof(struct map_bucket);
        uintptr_t node = peek_or_zero(peeker, bucket + offsetof(struct map_bucket, first_node));
        for (; node && index < node_count; node = peek_or_zero(peeker, node), index++) {
            visit(TRACE_REFERENCE_ELEMENT, index,
                  (const void *)peek_or_zero(peeker, node + offsetof(struct map_node, key)));
            if (has_values)
                visit(TRACE_REFERENCE_ELEMENT, index,
                      (const void *)peek_or_zero(peeker, node + offsetof(struct map_node, value)));
        }
    }
}

void collection_visit(struct peeker *peeker, const void *object, const struct class_info *info,
                      reference_visitor *visit) {
    for (; info; info = info->superclass) {
        for (size_t i = 0; i < COUNT_OF(collections); i++) {
            if (strcmp(info->description.name, collections[i].class_name) != 0)
                continue;
            const struct ivar_description *map = class_find_ivar(info, "map");
            if (collections[i].layout == ARRAY)
                visit_array(peeker, (uintptr_t)object, info, visit);
            else if (map)
                visit_map(peeker, (uintptr_t)object + map->offset,
                          collections[i].layout == DICTIONARY, visit);
            return;
        }
    }
}
