#include "memory/weak_table.h"

#include "memory/observer.h"
#include "support/diagnostics.h"

#include <stdlib.h>

enum { INLINE_VARIABLES = 4 };

// The variables that hold one object: a few in the entry itself, and any more in a set.
struct weak_entry {
    id object;
    size_t count; // of inline variables, or OUT_OF_LINE
    union {
        id *variables[INLINE_VARIABLES];
        struct address_map set; // of id *
    };
};

#define OUT_OF_LINE SIZE_MAX

struct weak_stripe weak_stripes[STRIPE_COUNT] = STRIPES_WITH_RANK(LOCK_WEAK_TABLE);

static NOINLINE void register_out_of_line_no_lock(struct weak_entry *entry, id *variable) {
    ASSERT_HELD(&weak_stripe_of(entry->object)->lock);
    if (entry->count != OUT_OF_LINE) {
        struct address_map set = {0};
        for (size_t i = 0; i < entry->count; i++)
            address_map_add(&set, sizeof variable, (const void *)entry->variables[i]);
        entry->count = OUT_OF_LINE;
        entry->set = set;
    }
    address_map_add(&entry->set, sizeof variable, (const void *)variable);
}

void weak_register_no_lock(id object, id *variable) {
    ASSERT_HELD(&weak_stripe_of(object)->lock);
    ASSERT(load_relaxed(variable) == object, "a variable is registered for the object in it");
    ASSERT(count_flags(object) & ISA_WEAKLY_REFERENCED,
           "an object in the weak table is marked, so that its teardown clears it");
    struct weak_entry *entry =
        address_map_add(&weak_stripe_of(object)->entries, sizeof *entry, object);
    if (likely(entry->count < INLINE_VARIABLES))
        entry->variables[entry->count++] = variable;
    else
        register_out_of_line_no_lock(entry, variable);
}

// These two return whether the entry is left with no variable, and with nothing to free.

static NOINLINE bool unregister_out_of_line_no_lock(struct weak_entry *entry, id *variable) {
    ASSERT_HELD(&weak_stripe_of(entry->object)->lock);
    void *member = address_map_find(&entry->set, sizeof variable, (const void *)variable);
    if (member)
        address_map_remove(&entry->set, sizeof variable, member);
    if (entry->set.count == 0)
        free(entry->set.entries);
    return entry->set.count == 0;
}

// A variable that is initialized twice is there twice.
static bool unregister_inline_no_lock(struct weak_entry *entry, id *variable) {
    ASSERT_HELD(&weak_stripe_of(entry->object)->lock);
    size_t kept = 0;
    for (size_t i = 0; i < entry->count; i++) {
        if (entry->variables[i] != variable)
            entry->variables[kept++] = entry->variables[i];
    }
    entry->count = kept;
    return kept == 0;
}

void weak_unregister_no_lock(id object, id *variable) {
    ASSERT_HELD(&weak_stripe_of(object)->lock);
    struct address_map *entries = &weak_stripe_of(object)->entries;
    struct weak_entry *entry = address_map_find(entries, sizeof *entry, object);
    if (entry && (entry->count == OUT_OF_LINE ? unregister_out_of_line_no_lock(entry, variable)
                                              : unregister_inline_no_lock(entry, variable)))
        address_map_remove(entries, sizeof *entry, entry);
}

bool weak_is_registered_no_lock(id object, id *variable) {
    ASSERT_HELD(&weak_stripe_of(object)->lock);
    const struct weak_entry *entry =
        address_map_find(&weak_stripe_of(object)->entries, sizeof *entry, object);
    if (entry && entry->count == OUT_OF_LINE)
        return address_map_find(&entry->set, sizeof variable, (const void *)variable) != NULL;
    for (size_t i = 0; entry && i < entry->count; i++) {
        if (entry->variables[i] == variable)
            return true;
    }
    return false;
}

void weak_pin_no_lock(struct weak_pin *pin, id object) {
    ASSERT_HELD(&weak_stripe_of(object)->lock);
    struct weak_stripe *stripe = weak_stripe_of(object);
    *pin = (struct weak_pin){object, stripe->pins};
    stripe->pins = pin;
}

void weak_unpin(struct weak_pin *pin) {
    struct weak_stripe *stripe = weak_stripe_of(pin->object);
    HOLD(&stripe->lock);
    struct weak_pin **link = &stripe->pins;
    while (*link && *link != pin)
        link = &(*link)->next;
    if (*link) // a fork drops all pins
        *link = pin->next;
}

static bool is_pinned_no_lock(const struct weak_stripe *stripe, id object) {
    ASSERT_HELD(&stripe->lock);
    const struct weak_pin *pin = stripe->pins;
    while (pin && pin->object != object)
        pin = pin->next;
    return pin != NULL;
}

// Thread A has pinned the object and is in its -retainWeakReference, which may report a retain, and
// so need to enter the object. Thread B, here, has entered it. So B leaves the object, and the
// lock, while it waits.
static COLD void wait_for_pins_no_lock(struct weak_stripe *stripe, id object) {
    ASSERT_HELD(&stripe->lock);
    for (unsigned attempt = 0; is_pinned_no_lock(stripe, object); attempt++) {
        unlock(&stripe->lock);
        if (is_observed())
            observer.leave(object);
        back_off(attempt);
        if (is_observed())
            observer.enter(object);
        lock(&stripe->lock);
    }
}

// Returns whether the variable was found holding another pointer. As in objc4, finding nil is no
// fault.
ALWAYS_INLINE bool clear_variable_no_lock(id object, id *variable) {
    ASSERT_HELD(&weak_stripe_of(object)->lock);
    id value = load_relaxed(variable);
    if (!value)
        return false;
    if (is_observed()) {
        struct arcrt_event event;
        event.variable = (const void *)variable;
        event.value = value;
        report_entered(&event, value == object ? ARCRT_WEAK_CLEAR : ARCRT_WEAK_OVERWRITTEN, object);
    }
    if (likely(value == object)) {
        store_release(variable, nil);
        return false;
    }
    inform("the %s at %p is dying, but its weak variable at %p now holds %p and is left alone. A "
           "plain store changed it, or its memory was freed without objc_destroyWeak(). To stop "
           "here, break on objc_weak_error",
           object_getClassName(object), (void *)object, (void *)variable, (void *)value);
    return true;
}

bool weak_clear(id object) {
    struct weak_stripe *stripe = weak_stripe_of(object);
    HOLD(&stripe->lock);
    if (unlikely(stripe->pins))
        wait_for_pins_no_lock(stripe, object);
    struct weak_entry *entry = address_map_find(&stripe->entries, sizeof *entry, object);
    if (!entry)
        return false;

    bool is_out_of_line = entry->count == OUT_OF_LINE;
    ASSERT(is_out_of_line ? entry->set.count > 0
                          : entry->count > 0 && entry->count <= INLINE_VARIABLES,
           "an entry lasts only while it has a variable");
    id **variables = is_out_of_line ? (id **)entry->set.entries : entry->variables;
    size_t length = is_out_of_line ? entry->set.capacity : entry->count;
    bool found_overwritten = false;
    for (size_t i = 0; i < length; i++) {
        if (variables[i])
            found_overwritten |= clear_variable_no_lock(object, variables[i]);
    }
    if (is_out_of_line)
        free((void *)variables);
    address_map_remove(&stripe->entries, sizeof *entry, entry);
    return found_overwritten;
}

void weak_table_at_fork(enum fork_phase phase) {
    for (size_t i = 0; i < STRIPE_COUNT; i++) {
        if (phase == FORK_CHILD)
            weak_stripes[i].pins = NULL;
        lock_across_fork(&weak_stripes[i].lock, phase);
    }
}
