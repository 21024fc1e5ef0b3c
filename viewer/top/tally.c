#include "viewer/top/tally.h"

#include "format/numbers.h"

void tally_init(struct tally *tally) {
    table_init(&tally->entries, sizeof(struct tally_entry));
}

void tally_release(struct tally *tally) {
    table_release(&tally->entries);
}

// An object that only a snapshot showed was not seen to be made, so it counts only as alive.
static void count_in(struct class_total *total, const struct object *object, bool is_added) {
    if (is_added && object->born)
        class_total_add_object(total, object);
    if (is_added)
        class_total_add_alive(total, object);
    else
        class_total_remove_alive(total, object);
}

void tally_count(struct tally *tally, const struct object *object, bool is_added,
                 bool is_before_mark) {
    uint64_t hash = table_mix(0, join_halves(object->class_id, object->birth_stack));
    struct tally_entry *entry = table_find_or_insert(&tally->entries, hash);
    entry->class_id = object->class_id;
    entry->stack = object->birth_stack;
    count_in(&entry->totals.after, object, is_added);
    if (is_before_mark)
        count_in(&entry->totals.before, object, is_added);
}

void tally_mark(struct tally *tally) {
    struct tally_entry *entry;
    for (uint32_t position = 0; (entry = table_each(&tally->entries, &position));)
        entry->totals.before = entry->totals.after;
}

const struct tally_entry *tally_each(const struct tally *tally, uint32_t *position) {
    return table_each(&tally->entries, position);
}
