// The concrete classes of GNUstep Base, on whichever runtime, and of ObjFW. Ivars are found by
// name, and the layout of Base's hash table is that of the installed header GNUstepBase/GSIMap.h.
// All is read through the peeker and every loop is bounded, for another thread may have been
// changing the collection.
#include "preload/snapshot/collections.h"

#include "preload/record/shadow.h"
#include "preload/snapshot/scan.h"

#include <limits.h>
#include <string.h>

enum { MAX_ELEMENTS = 1 << 26, MAX_POOL_LISTS = 1 << 16 };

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

// What each slot of an OFMapTable points to, if it is in use. A deleted one has no key.
struct objfw_bucket {
    uintptr_t key, value;
};

static const struct {
    const char *class_name;
    enum known_kind kind;
    const char *ivars[2];
} known_classes[] = {
    {"GSArray", KNOWN_ARRAY, {"_contents_array", "_count"}},
    {"GSMutableArray", KNOWN_ARRAY, {"_contents_array", "_count"}},
    {"GSDictionary", KNOWN_DICTIONARY, {"map", "map"}},
    {"GSMutableDictionary", KNOWN_DICTIONARY, {"map", "map"}},
    {"GSSet", KNOWN_SET, {"map", "map"}},
    {"GSMutableSet", KNOWN_SET, {"map", "map"}},
    {"GSCountedSet", KNOWN_SET, {"map", "map"}},
    {"NSAutoreleasePool", KNOWN_POOL, {"_released_head", "_released_head"}},
    {"NSTimer", KNOWN_TIMER, {"_repeats", "_invalidated"}},
    {"GSTimedPerformer", KNOWN_PERFORMER, {"target", "target"}},
    {"GSNotificationObserver", KNOWN_OBSERVER, {"_block", "_block"}},
    {"OFConcreteArray", KNOWN_OBJFW_ARRAY, {"_array", "_array"}},
    {"OFConcreteMutableArray", KNOWN_OBJFW_ARRAY, {"_array", "_array"}},
    {"OFConcreteDictionary", KNOWN_OBJFW_DICTIONARY, {"_mapTable", "_mapTable"}},
    {"OFConcreteMutableDictionary", KNOWN_OBJFW_DICTIONARY, {"_mapTable", "_mapTable"}},
    {"OFConcreteSet", KNOWN_OBJFW_SET, {"_mapTable", "_mapTable"}},
    {"OFConcreteMutableSet", KNOWN_OBJFW_SET, {"_mapTable", "_mapTable"}},
    {"OFConcreteCountedSet", KNOWN_OBJFW_SET, {"_mapTable", "_mapTable"}},
    {"OFTimer", KNOWN_OBJFW_TIMER, {"_repeats", "_valid"}},
    {"OFNotificationCenterHandle", KNOWN_OBJFW_OBSERVER, {"_block", "_block"}},
};

struct known_layout known_layout_of(const struct class_info *info) {
    for (; info; info = info->superclass) {
        for (size_t i = 0; i < COUNT_OF(known_classes); i++) {
            if (strcmp(info->description.name, known_classes[i].class_name) != 0)
                continue;
            const struct ivar_description *first = class_find_ivar(info, known_classes[i].ivars[0]);
            const struct ivar_description *second =
                class_find_ivar(info, known_classes[i].ivars[1]);
            if (first && second)
                return (struct known_layout){known_classes[i].kind,
                                             {first->offset, second->offset},
                                             info->description.instance_size};
        }
    }
    return (struct known_layout){KNOWN_NOTHING, {0, 0}, 0};
}

static size_t visit_array(struct peeker *peeker, uintptr_t elements, uint32_t length,
                          enum trace_reference kind, reference_visitor *visit) {
    uintptr_t element = 0;
    for (uintptr_t i = 0; i < length && i < MAX_ELEMENTS; i++) {
        if (!peek(peeker, elements + i * sizeof element, &element))
            return 0;
        visit(kind, kind == TRACE_REFERENCE_ELEMENT ? i : 0, element);
    }
    return length * sizeof element;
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

static size_t visit_pool(struct peeker *peeker, uintptr_t list, reference_visitor *visit) {
    size_t bytes = 0;
    for (size_t i = 0; list && i < MAX_POOL_LISTS; i++, list = peek_or_zero(peeker, list)) {
        // Whole words are read, and `count` is the high half of this one.
        uint32_t count =
            (uint32_t)(peek_or_zero(peeker, list + offsetof(struct pool_list, capacity)) >> 32);
        bytes += visit_array(peeker, list + sizeof(struct pool_list), count, TRACE_REFERENCE_POOLED,
                             visit);
    }
    return bytes;
}

static size_t visit_objfw_table(struct peeker *peeker, uintptr_t slots, uint32_t capacity,
                                bool has_values, reference_visitor *visit) {
    uintptr_t index = 0;
    for (uintptr_t i = 0; i < capacity && i < MAX_ELEMENTS; i++) {
        uintptr_t bucket = peek_or_zero(peeker, slots + i * sizeof bucket);
        uintptr_t key =
            bucket ? peek_or_zero(peeker, bucket + offsetof(struct objfw_bucket, key)) : 0;
        if (!key)
            continue;
        visit(TRACE_REFERENCE_ELEMENT, index, key);
        if (has_values)
            visit(TRACE_REFERENCE_ELEMENT, index,
                  peek_or_zero(peeker, bucket + offsetof(struct objfw_bucket, value)));
        index++;
    }
    return capacity * sizeof slots + index * sizeof(struct objfw_bucket);
}

// An ObjFW collection keeps its elements in the memory of an inner object. They are listed as the
// collection's, and that memory is skipped, or they would be listed twice. If the inner object is
// not as expected, its memory is scanned like any other.
static size_t visit_wrapped(struct peeker *peeker, uintptr_t inner, enum known_kind kind,
                            reference_visitor *visit) {
    const struct class_info *info = shadow_state((const void *)inner) == SHADOW_LIVE
                                        ? class_of_object(peeker, (const void *)inner)
                                        : NULL;
    bool is_array = kind == KNOWN_OBJFW_ARRAY;
    const struct ivar_description *storage =
        class_find_ivar(info, is_array ? "_items" : "_buckets");
    const struct ivar_description *length =
        class_find_ivar(info, is_array ? "_count" : "_capacity");
    if (!storage || !length)
        return 0;
    uintptr_t memory = peek_or_zero(peeker, inner + storage->offset);
    size_t misalignment = length->offset % sizeof memory;
    uint32_t count = (uint32_t)(peek_or_zero(peeker, inner + length->offset - misalignment) >>
                                misalignment * CHAR_BIT);
    scan_skip_block(memory);
    return is_array
               ? visit_array(peeker, memory, count, TRACE_REFERENCE_ELEMENT, visit)
               : visit_objfw_table(peeker, memory, count, kind == KNOWN_OBJFW_DICTIONARY, visit);
}

size_t collection_visit(struct peeker *peeker, uintptr_t object, const struct known_layout *layout,
                        reference_visitor *visit) {
    uintptr_t first = object + layout->offsets[0];
    if (layout->kind >= KNOWN_FIRST_WRAPPER) {
        uintptr_t inner = peek_or_zero(peeker, first);
        visit(TRACE_REFERENCE_IVAR, layout->offsets[0], inner);
        return visit_wrapped(peeker, inner, layout->kind, visit);
    }
    if (layout->kind == KNOWN_POOL)
        return visit_pool(peeker, peek_or_zero(peeker, first), visit);
    if (layout->kind != KNOWN_ARRAY)
        return visit_map(peeker, first, layout->kind == KNOWN_DICTIONARY, visit);
    uintptr_t elements = peek_or_zero(peeker, first);
    size_t bytes =
        visit_array(peeker, elements, (uint32_t)peek_or_zero(peeker, object + layout->offsets[1]),
                    TRACE_REFERENCE_ELEMENT, visit);
    bool is_inline = elements == object + layout->size;
    return is_inline ? 0 : bytes;
}

unsigned known_holder_flags(const void *object, const struct known_layout *layout) {
    const char *bytes = object;
    switch (layout->kind) {
    case KNOWN_POOL:
        return TRACE_HOLDER_POOL;
    case KNOWN_TIMER:
    case KNOWN_OBJFW_TIMER: // which notes that it is valid, and not that it is invalid
        if ((bytes[layout->offsets[1]] != 0) == (layout->kind == KNOWN_TIMER))
            return 0;
        return TRACE_HOLDER_REGISTRATION | (bytes[layout->offsets[0]] ? 0 : TRACE_HOLDER_ONE_SHOT);
    case KNOWN_PERFORMER:
        return TRACE_HOLDER_REGISTRATION | TRACE_HOLDER_ONE_SHOT;
    case KNOWN_OBSERVER:
        return TRACE_HOLDER_REGISTRATION;
    case KNOWN_OBJFW_OBSERVER:
        return *(const uintptr_t *)(bytes + layout->offsets[0]) ? TRACE_HOLDER_REGISTRATION : 0;
    default:
        return 0;
    }
}
