#include "preload/adapters/gnustep_base.h"

#include "format/numbers.h"
#include "preload/snapshot/collections.h"

enum { MAX_POOL_LISTS = 1 << 16 };

// Base's hash table, as the installed header GNUstepBase/GSIMap.h lays it out.
struct map_table {
    uintptr_t zone, node_count, bucket_count, buckets;
};

struct map_bucket {
    uintptr_t node_count, first_node;
};

struct map_node {
    uintptr_t next, key, value;
};

// As Foundation/NSAutoreleasePool.h declares it. The entries follow.
struct pool_list {
    uintptr_t next;
    uint32_t capacity, count;
};

static size_t visit_array(struct peeker *peeker, uintptr_t object,
                          const struct known_layout *layout, reference_visitor *visit) {
    uintptr_t elements = peek_or_zero(peeker, object + layout->offsets[0]);
    uint32_t count = (uint32_t)peek_or_zero(peeker, object + layout->offsets[1]);
    size_t bytes = collection_visit_array(peeker, elements, count, TRACE_REFERENCE_ELEMENT, visit);
    bool is_inline = elements == object + layout->size;
    return is_inline ? 0 : bytes;
}

static size_t visit_map(struct peeker *peeker, uintptr_t table, bool has_values,
                        reference_visitor *visit) {
    uintptr_t buckets = peek_or_zero(peeker, table + offsetof(struct map_table, buckets));
    uintptr_t bucket_count = peek_or_zero(peeker, table + offsetof(struct map_table, bucket_count));
    uintptr_t node_count = peek_or_zero(peeker, table + offsetof(struct map_table, node_count));
    if (bucket_count > MAX_ELEMENTS || node_count > MAX_ELEMENTS)
        return 0;
    uintptr_t index = 0;
    for (uintptr_t i = 0; i < bucket_count; i++) {
        uintptr_t bucket = buckets + i * sizeof(struct map_bucket);
        uintptr_t node = peek_or_zero(peeker, bucket + offsetof(struct map_bucket, first_node));
        for (; node && index < node_count; node = peek_or_zero(peeker, node), index++) {
            visit(TRACE_REFERENCE_ELEMENT, index,
                  peek_or_zero(peeker, node + offsetof(struct map_node, key)));
            if (has_values)
                visit(TRACE_REFERENCE_ELEMENT, index,
                      peek_or_zero(peeker, node + offsetof(struct map_node, value)));
        }
    }
    return bucket_count * sizeof(struct map_bucket) + node_count * sizeof(struct map_node);
}

static size_t visit_dictionary(struct peeker *peeker, uintptr_t object,
                               const struct known_layout *layout, reference_visitor *visit) {
    return visit_map(peeker, object + layout->offsets[0], true, visit);
}

static size_t visit_set(struct peeker *peeker, uintptr_t object, const struct known_layout *layout,
                        reference_visitor *visit) {
    return visit_map(peeker, object + layout->offsets[0], false, visit);
}

static size_t visit_pool(struct peeker *peeker, uintptr_t object, const struct known_layout *layout,
                         reference_visitor *visit) {
    uintptr_t list = peek_or_zero(peeker, object + layout->offsets[0]);
    size_t bytes = 0;
    for (size_t i = 0; list && i < MAX_POOL_LISTS; i++, list = peek_or_zero(peeker, list)) {
        // Whole words are read, and `count` is the high half of this one.
        uint32_t count =
            high_half(peek_or_zero(peeker, list + offsetof(struct pool_list, capacity)));
        bytes += collection_visit_array(peeker, list + sizeof(struct pool_list), count,
                                        TRACE_REFERENCE_POOLED, visit);
    }
    return bytes;
}

static unsigned timer_flags(const char *object, const struct known_layout *layout) {
    bool repeats = object[layout->offsets[0]];
    bool is_invalidated = object[layout->offsets[1]];
    return is_invalidated ? 0 : live_timer_flags(repeats);
}

static const struct known_class known_classes[] = {
    {"GSArray", {"_contents_array", "_count"}, .visit_owned = visit_array},
    {"GSMutableArray", {"_contents_array", "_count"}, .visit_owned = visit_array},
    {"GSDictionary", {"map", "map"}, .visit_owned = visit_dictionary},
    {"GSMutableDictionary", {"map", "map"}, .visit_owned = visit_dictionary},
    {"GSSet", {"map", "map"}, .visit_owned = visit_set},
    {"GSMutableSet", {"map", "map"}, .visit_owned = visit_set},
    {"GSCountedSet", {"map", "map"}, .visit_owned = visit_set},
    {"NSAutoreleasePool",
     {"_released_head", "_released_head"},
     .visit_owned = visit_pool,
     .flags = TRACE_HOLDER_POOL},
    {"NSTimer", {"_repeats", "_invalidated"}, .flags_of = timer_flags},
    // -performSelector:withObject:afterDelay: makes one of these.
    {"GSTimedPerformer",
     {"target", "target"},
     .flags = TRACE_HOLDER_REGISTRATION | TRACE_HOLDER_ONE_SHOT},
    {"GSNotificationObserver", {"_block", "_block"}, .flags = TRACE_HOLDER_REGISTRATION},
    {.name = NULL},
};

static const char *const collections[] = {
    "GSArray",
    "GSInlineArray",
    "GSMutableArray",
    "GSDictionary",
    "GSMutableDictionary",
    "GSSet",
    "GSMutableSet",
    "GSCountedSet",
    "GSOrderedSet",
    "GSMutableOrderedSet",
    "NSConcreteMapTable",
    "NSConcreteHashTable",
    NULL,
};

const struct foundation gnustep_base = {gnustep_base_names, known_classes, collections};
