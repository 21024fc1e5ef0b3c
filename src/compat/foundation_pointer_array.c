// libobjc2 never writes to a weak variable behind its owner's back, so Base's weak pointer array
// reallocates its slots, and abandons some, without a word to the runtime. Here a slot is zeroed at
// the address it was registered with, so the methods that do those things are wrapped.
#include "compat/foundation_pointer_array.h"

#include "compat/wrap.h"
#include "memory/weak_table.h"
#include "support/allocate.h"

#include <objc/objc-arc.h>

#include <stdlib.h>

// The offsets of three ivars, and the wrapped methods. They are written while Base is being loaded,
// before any of its arrays exists.
static struct { ptrdiff_t count, slots, capacity; } offsets;
static struct {
    void (*set_count)(id, SEL, size_t);
    void (*remove)(id, SEL, size_t);
    void (*compact)(id, SEL);
} original;

#define FIELD(array, type, name) (*(type *)((char *)(array) + offsets.name))

// Never follows the pointer: in an array that is not weak it may be anything.
static bool is_registered(id *slot) {
    id value = load_relaxed(slot);
    if (!is_pointer(value))
        return false;
    HOLD(&weak_stripe_of(value)->lock);
    return weak_is_registered_no_lock(value, slot);
}

// The weak variables are moved here while Base reallocates their array, and then moved back.
struct moved_slots {
    id array;
    size_t count;
    id *slots;
};

static void move_back(const struct moved_slots *moved) {
    id *slots = FIELD(moved->array, id *, slots);
    for (size_t i = 0; i < moved->count; i++) {
        if (load_relaxed(&moved->slots[i]))
            objc_moveWeak(&slots[i], &moved->slots[i]);
    }
    free((void *)moved->slots);
}

static void set_count(id self, SEL selector, size_t count) {
    size_t old_count = FIELD(self, size_t, count);
    if (count <= old_count || count < FIELD(self, unsigned, capacity) || old_count == 0) {
        original.set_count(self, selector, count);
        return;
    }
    struct moved_slots moved ON_EXIT(move_back) = {self, old_count,
                                                   allocate(old_count * sizeof(id))};
    id *slots = FIELD(self, id *, slots);
    for (size_t i = 0; i < old_count; i++) {
        if (is_registered(&slots[i]))
            objc_moveWeak(&moved.slots[i], &slots[i]);
    }
    original.set_count(self, selector, count);
}

// Base shifts the slots down, and clears the last with a plain store. Given a spare slot to shift,
// it clears the last through the runtime.
static void remove_at(id self, SEL selector, size_t index) {
    size_t count = FIELD(self, size_t, count);
    bool needs_spare = index < count && is_registered(&FIELD(self, id *, slots)[count - 1]);
    if (needs_spare)
        set_count(self, selector, count + 1);
    original.remove(self, selector, index);
    if (needs_spare)
        FIELD(self, size_t, count) = count - 1;
}

// Destroys the weak variable at `slot`, if it is registered for `value`. Base may have overwritten
// it with nil, and then the value is put back first, since that is how a registration is found.
static void destroy_abandoned(id *slot, id value) {
    if (!is_pointer(value))
        return;
    struct lock *guard = locked(&weak_stripe_of(value)->lock);
    bool is_abandoned = weak_is_registered_no_lock(value, slot);
    if (is_abandoned)
        store_release(slot, value);
    unlock(guard);
    if (is_abandoned)
        objc_destroyWeak(slot);
}

static void free_values(id *const *values) {
    free((void *)*values);
}

// The slots past the new count stay registered. Base 1.31 leaves them as they were, and later
// versions clear them with plain stores.
static void compact(id self, SEL selector) {
    size_t old_count = FIELD(self, size_t, count);
    id *slots = FIELD(self, id *, slots);
    id *old_values ON_EXIT(free_values) = (id *)allocate_list(old_count, sizeof(id), NULL);
    for (size_t i = 0; i < old_count; i++)
        old_values[i] = load_relaxed(&slots[i]);
    original.compact(self, selector);
    for (size_t i = FIELD(self, size_t, count); i < old_count; i++)
        destroy_abandoned(&slots[i], old_values[i]);
}

static bool find_ivar(Class cls, const char *name, ptrdiff_t *offset) {
    Ivar ivar = class_getInstanceVariable(cls, name);
    *offset = ivar ? ivar_getOffset(ivar) : 0;
    return ivar != NULL;
}

void foundation_pointer_array_adopt(Class cls) {
    if (original.set_count || strcmp(cls->name, "NSConcretePointerArray") != 0 ||
        !find_ivar(cls, "_count", &offsets.count) || !find_ivar(cls, "_contents", &offsets.slots) ||
        !find_ivar(cls, "_capacity", &offsets.capacity))
        return;
    original.set_count = WRAP(cls, "setCount:", set_count);
    if (!original.set_count)
        return;
    original.remove = WRAP(cls, "removePointerAtIndex:", remove_at);
    original.compact = WRAP(cls, "compact", compact);
}
