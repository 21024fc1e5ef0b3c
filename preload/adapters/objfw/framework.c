// The classes of ObjFW's framework that the shim knows. layout.c checks their ivars at start-up.
#include "preload/adapters/objfw/objfw.h"

#include "preload/record/shadow.h"
#include "preload/snapshot/collections.h"
#include "preload/snapshot/scan.h"

#include <limits.h>

enum shape { SHAPE_ARRAY, SHAPE_SET, SHAPE_DICTIONARY };

// What each slot of an OFMapTable points to, if it is in use. A deleted one has no key.
struct bucket {
    uintptr_t key, value;
};

static size_t visit_table(struct peeker *peeker, uintptr_t slots, uint32_t capacity,
                          bool has_values, reference_visitor *visit) {
    uintptr_t index = 0;
    for (uintptr_t i = 0; i < capacity && i < MAX_ELEMENTS; i++) {
        uintptr_t bucket = peek_or_zero(peeker, slots + i * sizeof bucket);
        uintptr_t key = bucket ? peek_or_zero(peeker, bucket + offsetof(struct bucket, key)) : 0;
        if (!key)
            continue;
        visit(TRACE_REFERENCE_ELEMENT, index, key);
        if (has_values)
            visit(TRACE_REFERENCE_ELEMENT, index,
                  peek_or_zero(peeker, bucket + offsetof(struct bucket, value)));
        index++;
    }
    return capacity * sizeof slots + index * sizeof(struct bucket);
}

// A collection keeps its elements in the memory of an inner object. They are listed as the
// collection's, and that memory is skipped, or they would be listed twice. If the inner object is
// not as expected, its memory is scanned like any other.
static size_t visit_wrapped(struct peeker *peeker, uintptr_t object,
                            const struct known_layout *layout, enum shape shape,
                            reference_visitor *visit) {
    uintptr_t inner = peek_or_zero(peeker, object + layout->offsets[0]);
    visit(TRACE_REFERENCE_IVAR, layout->offsets[0], inner);
    const struct class_info *info = shadow_state((const void *)inner) == SHADOW_LIVE
                                        ? class_of_object(peeker, (const void *)inner)
                                        : NULL;
    bool is_array = shape == SHAPE_ARRAY;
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
    return is_array ? collection_visit_array(peeker, memory, count, TRACE_REFERENCE_ELEMENT, visit)
                    : visit_table(peeker, memory, count, shape == SHAPE_DICTIONARY, visit);
}

static size_t visit_array(struct peeker *peeker, uintptr_t object,
                          const struct known_layout *layout, reference_visitor *visit) {
    return visit_wrapped(peeker, object, layout, SHAPE_ARRAY, visit);
}

static size_t visit_set(struct peeker *peeker, uintptr_t object, const struct known_layout *layout,
                        reference_visitor *visit) {
    return visit_wrapped(peeker, object, layout, SHAPE_SET, visit);
}

static size_t visit_dictionary(struct peeker *peeker, uintptr_t object,
                               const struct known_layout *layout, reference_visitor *visit) {
    return visit_wrapped(peeker, object, layout, SHAPE_DICTIONARY, visit);
}

static unsigned timer_flags(const char *object, const struct known_layout *layout) {
    bool repeats = object[layout->offsets[0]];
    bool is_valid = object[layout->offsets[1]];
    return is_valid ? live_timer_flags(repeats) : 0;
}

// A handle has either a block, which it owns, or an observer and a selector.
static unsigned handle_flags(const char *object, const struct known_layout *layout) {
    uintptr_t block = *(const uintptr_t *)(object + layout->offsets[0]);
    return block ? TRACE_HOLDER_REGISTRATION : 0;
}

static const struct known_class known_classes[] = {
    {"OFConcreteArray", {"_array", "_array"}, .visit_owned = visit_array},
    {"OFConcreteMutableArray", {"_array", "_array"}, .visit_owned = visit_array},
    {"OFConcreteDictionary", {"_mapTable", "_mapTable"}, .visit_owned = visit_dictionary},
    {"OFConcreteMutableDictionary", {"_mapTable", "_mapTable"}, .visit_owned = visit_dictionary},
    {"OFConcreteSet", {"_mapTable", "_mapTable"}, .visit_owned = visit_set},
    {"OFConcreteMutableSet", {"_mapTable", "_mapTable"}, .visit_owned = visit_set},
    {"OFConcreteCountedSet", {"_mapTable", "_mapTable"}, .visit_owned = visit_set},
    {"OFTimer", {"_repeats", "_valid"}, .flags_of = timer_flags},
    {"OFNotificationCenterHandle", {"_block", "_block"}, .flags_of = handle_flags},
    {.name = NULL},
};

static const char *const collections[] = {
    "OFConcreteArray",      "OFConcreteMutableArray",
    "OFConcreteDictionary", "OFConcreteMutableDictionary",
    "OFConcreteSet",        "OFConcreteMutableSet",
    "OFConcreteCountedSet", NULL,
};

const struct foundation objfw_framework = {objfw_names, known_classes, collections};
