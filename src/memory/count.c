// The slow paths of counting. A count that outgrows the isa spills into the side table, and is
// borrowed back as it falls. An object with a raw isa has its whole count there.
//
// While a side table holds part of a count, the isa holds at least 1. So only a release that finds
// 1 in the isa needs the stripe's lock to tell whether it is the last.
#include "memory/count.h"

#include "memory/side_table.h"

#include <sys/param.h>

// Moving half leaves room both ways, so a count that hovers does not go back and forth.
enum { HALF = (ISA_COUNT_MAX + 1) / 2 };

static const struct count_change of_zombie = {COUNT_OF_ZOMBIE, 0, 0};

static bool is_zombie(uintptr_t isa) {
    return class_has(isa_class(isa), CLASS_ZOMBIE);
}

static uintptr_t *raw_word(id object) {
    uintptr_t *word = side_table_find(object);
    if (!word) {
        struct side_table_guard guard;
        side_table_lock(object, &guard);
        word = side_table_add_no_lock(object);
        side_table_unlock(&guard);
    }
    return word;
}

static uintptr_t read_raw_word(id object) {
    uintptr_t *word = side_table_find(object);
    return word ? load_acquire(word) : SIDE_COUNT_ONE;
}

static size_t spilled_count(id object, uintptr_t isa) {
    uintptr_t *word = isa & ISA_HAS_SIDETABLE_RC ? side_table_find(object) : NULL;
    return word ? side_count(load_acquire(word)) : 0;
}

static struct count_change increment_raw(id object, uintptr_t refusing) {
    uintptr_t *word = raw_word(object);
    uintptr_t old = load_acquire(word);
    do {
        if (old & refusing)
            return (struct count_change){COUNT_REFUSED, 0, side_count(old)};
    } while (!compare_and_swap(word, &old, old + SIDE_COUNT_ONE));
    return (struct count_change){COUNT_CHANGED, 0, side_count(old) + 1};
}

static struct count_change decrement_raw(id object) {
    uintptr_t *word = raw_word(object);
    uintptr_t old = load_acquire(word);
    bool is_last;
    do {
        if (side_count(old) == 0)
            return (struct count_change){COUNT_REFUSED, 0, 0};
        is_last = side_count(old) == 1 && !(old & ISA_DEALLOCATING);
    } while (!compare_and_swap(word, &old, (old - SIDE_COUNT_ONE) | (is_last * ISA_DEALLOCATING)));
    return (struct count_change){is_last ? COUNT_REACHED_ZERO : COUNT_CHANGED, 0,
                                 side_count(old) - 1};
}

// The functions that take `isa` return false if the object's isa has changed from that, and the
// caller then tries again.
//
// count_of_slow() reads both parts of a count with no lock, and must never find too few. So counts
// are added to their new place before they are taken from the old. Other threads see that order
// too: both writes release, and a reader acquires the isa, and then the side table's word.

static bool spill(id object, uintptr_t isa, struct count_change *change) {
    struct side_table_guard guard ON_EXIT(side_table_unlock);
    side_table_lock(object, &guard);
    if (isa_load(object) != isa)
        return false;
    size_t spilled = spilled_count(object, isa);
    ASSERT(spilled + HALF <= side_count(UINTPTR_MAX), "a count fits in its side entry");
    uintptr_t *word = side_table_add_no_lock(object);
    store_release(word, (spilled + HALF) * SIDE_COUNT_ONE);
    uintptr_t changed = (isa - (HALF - 1) * ISA_COUNT_ONE) | ISA_HAS_SIDETABLE_RC;
    *change = (struct count_change){COUNT_CHANGED, HALF, spilled + ISA_COUNT_MAX + 1};
    if (compare_and_swap(isa_word(object), &isa, changed))
        return true;
    store_release(word, spilled * SIDE_COUNT_ONE);
    return false;
}

static bool decrement_packed(id object, uintptr_t isa, size_t spilled, size_t borrowed,
                             struct count_change *change) {
    size_t count = isa_count(isa) + spilled - 1;
    bool is_last = count == 0 && !(isa & ISA_DEALLOCATING);
    uintptr_t changed = (isa + (borrowed - 1) * ISA_COUNT_ONE) | (is_last * ISA_DEALLOCATING);
    *change = (struct count_change){is_last ? COUNT_REACHED_ZERO : COUNT_CHANGED, borrowed, count};
    return compare_and_swap(isa_word(object), &isa, changed);
}

static bool borrow(id object, uintptr_t isa, struct count_change *change) {
    struct side_table_guard guard ON_EXIT(side_table_unlock);
    side_table_lock(object, &guard);
    uintptr_t *word = side_table_find(object);
    ASSERT(word || (isa & ISA_DEALLOCATING), "a count that has spilled keeps its side entry");
    size_t spilled = spilled_count(object, isa);
    size_t borrowed = MIN(spilled, HALF);
    if (!decrement_packed(object, isa, spilled, borrowed, change))
        return false;
    if (borrowed)
        store_release(word, (spilled - borrowed) * SIDE_COUNT_ONE);
    return true;
}

struct count_change count_increment_slow(id object, uintptr_t refusing) {
    for (;;) {
        uintptr_t isa = isa_load(object);
        if (!(isa & ISA_NONPOINTER))
            return is_zombie(isa) ? of_zombie : increment_raw(object, refusing);
        struct count_change change = {COUNT_REFUSED, 0,
                                      isa_count(isa) + spilled_count(object, isa)};
        if (isa & refusing)
            return change;
        change = (struct count_change){COUNT_CHANGED, 0, change.count + 1};
        if (isa_count(isa) == ISA_COUNT_MAX
                ? spill(object, isa, &change)
                : compare_and_swap(isa_word(object), &isa, isa + ISA_COUNT_ONE))
            return change;
    }
}

struct count_change count_decrement_slow(id object) {
    for (;;) {
        uintptr_t isa = isa_load(object);
        if (!(isa & ISA_NONPOINTER))
            return is_zombie(isa) ? of_zombie : decrement_raw(object);
        struct count_change change = {COUNT_REFUSED, 0, 0};
        if (isa_count(isa) == 0) {
            ASSERT(isa & ISA_DEALLOCATING, "only a deallocating object has a count of 0");
            ASSERT(!spilled_count(object, isa) || isa_load(object) != isa,
                   "while a side table holds part of a count, the isa holds at least 1");
            return change;
        }
        if (isa_count(isa) == 1 && (isa & ISA_HAS_SIDETABLE_RC)
                ? borrow(object, isa, &change)
                : decrement_packed(object, isa, spilled_count(object, isa), 0, &change))
            return change;
    }
}

size_t count_of_slow(id object) {
    for (;;) {
        uintptr_t isa = isa_load(object);
        if (!(isa & ISA_NONPOINTER))
            return is_zombie(isa) ? 0 : side_count(read_raw_word(object));
        size_t spilled = spilled_count(object, isa);
        if (isa_load(object) == isa)
            return isa_count(isa) + spilled;
    }
}

uintptr_t count_flags_slow(id object) {
    return is_zombie(isa_load(object)) ? ISA_DEALLOCATING : read_raw_word(object);
}

bool count_set_flag_slow(id object, uintptr_t flag, uintptr_t refusing) {
    uintptr_t isa = isa_load(object);
    if ((isa & ISA_NONPOINTER) || is_zombie(isa))
        return false;
    uintptr_t *word = raw_word(object);
    uintptr_t old = load_acquire(word);
    while (!(old & refusing)) {
        if (compare_and_swap(word, &old, old | flag))
            return true;
    }
    return false;
}

void isa_make_raw(id object) {
    const uintptr_t kept_flags = ISA_HAS_ASSOC | ISA_WEAKLY_REFERENCED | ISA_DEALLOCATING;
    struct side_table_guard guard ON_EXIT(side_table_unlock);
    side_table_lock(object, &guard);
    uintptr_t isa = isa_load(object);
    size_t spilled = spilled_count(object, isa);
    while (isa & ISA_NONPOINTER) {
        store_release(side_table_add_no_lock(object),
                      (isa & kept_flags) | (spilled + isa_count(isa)) * SIDE_COUNT_ONE);
        if (compare_and_swap(isa_word(object), &isa, isa & ISA_CLASS_MASK))
            break;
    }
}
