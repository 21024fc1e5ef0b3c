#include "viewer/top/tally.h"

void tally_init(struct tally *tally) {
    table_init(&tally->entries, sizeof(struct tally_entry));
}

void tally_release(struct tally *tally) {
    table_release(&tally->entries);
}

void tally_count(struct tally *tally, const struct object *object, bool is_added,
                 bool is_before_mark) {
    uint64_t hash = table_mix(0, (uint64_t)object->class_id << 32 | object->birth_stack);
    struct tally_entry *entry = table_find_or_insert(&tally->entries, hash);
    entry->class_id = object->class_id;
    entry->stack = object->birth_stack;

    // Only a birth that is in the trace adds to the objects made.
    uint64_t size = object->size;
    struct class_total change = {.alive = is_added ? 1 : -1ULL,
                                 .alive_bytes = is_added ? size : -size};
    if (is_added && object->born) {
        change.objects = 1;
        change.bytes = size;
    }
    class_total_add(&entry->totals.after, &change);
    if (is_before_mark)
        class_total_add(&entry->totals.before, &change);
}

void tally_mark(struct tally *tally) {
    struct tally_entry *entry;
    for (uint32_t position = 0; (entry = table_each(&tally->entries, &position));)
        entry->totals.before = entry->totals.after;
}

const struct tally_entry *tally_each(const struct tally *tally, uint32_t *position) {
    return table_each(&tally->entries, position);
}
