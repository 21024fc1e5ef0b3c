// What synthesized getters and setters call.
#include "memory/accessors.h"

#include "blocks/block.h"
#include "memory/retain.h"
#include "memory/return_value.h"

#include <string.h>

// A C++ copy may itself use atomic properties of the other kinds, so each kind has its own locks.
static struct {
    struct lock objects[STRIPE_COUNT];
    struct lock structures[STRIPE_COUNT];
    struct lock cxx_objects[STRIPE_COUNT];
} locks;

struct lock *property_lock_for(const void *place) {
    return &locks.objects[stripe_of(place)];
}

// The program's code runs under these locks, for any length of time, so a fork does not wait for
// them. The child just clears them.
void accessors_at_fork(enum fork_phase phase) {
    if (phase == FORK_CHILD)
        memset(&locks, 0, sizeof locks);
}

ALWAYS_INLINE id *variable_at(id self, ptrdiff_t offset) {
    return (id *)((char *)self + offset);
}

ALWAYS_INLINE id load_retained(id *variable) {
    HOLD(property_lock_for((const void *)variable));
    return retain(*variable);
}

EXPORT NAMED_FRAME id objc_getProperty(id self, SEL selector, ptrdiff_t offset, BOOL is_atomic) {
    (void)selector;
    if (!self)
        return nil;
    id *variable = variable_at(self, offset);
    return is_atomic ? return_autoreleased(load_retained(variable)) : *variable;
}

ALWAYS_INLINE void set_property(id self, id value, ptrdiff_t offset, bool is_atomic, bool copies) {
    if (!self)
        return;
    id *variable = variable_at(self, offset);
    // Relaxed: a setter that finds its own value there follows no pointer and publishes nothing.
    if (!copies && load_relaxed(variable) == value)
        return;
    value = copies ? object_copy_value(value)
                   : retain_for(value, ARCRT_FOR_VARIABLE, (const void *)variable);

    struct lock *guard = is_atomic ? locked(property_lock_for((const void *)variable)) : NULL;
    id old = *variable;
    store_relaxed(variable, value);
    // Reported under the lock: after it, another thread's setter could release the value.
    report_silent_store(variable, old, value, !copies);
    if (guard)
        unlock(guard);
    release_for(old, ARCRT_FOR_VARIABLE, (const void *)variable);
}

EXPORT NAMED_FRAME void objc_setProperty(id self, SEL selector, ptrdiff_t offset, id value,
                                         BOOL is_atomic, BOOL copies) {
    (void)selector;
    set_property(self, value, offset, is_atomic, copies);
}

#define DEFINE_SETTER(name, is_atomic, copies)                                        \
    EXPORT NAMED_FRAME void name(id self, SEL selector, id value, ptrdiff_t offset) { \
        (void)selector;                                                               \
        set_property(self, value, offset, is_atomic, copies);                         \
    }

DEFINE_SETTER(objc_setProperty_atomic, true, false)
DEFINE_SETTER(objc_setProperty_atomic_copy, true, true)
DEFINE_SETTER(objc_setProperty_nonatomic, false, false)
DEFINE_SETTER(objc_setProperty_nonatomic_copy, false, true)

static struct lock *structure_lock(const void *place, bool is_atomic) {
    return is_atomic ? &locks.structures[stripe_of(place)] : NULL;
}

static void copy_structure(void *destination, const void *source, size_t size, struct lock *first,
                           struct lock *second) {
    lock_both(first, second);
    memmove(destination, source, size);
    unlock_both(first, second);
}

// The last argument of these three served a garbage collector.

EXPORT void objc_getPropertyStruct(void *result, const void *ivar, size_t size, BOOL is_atomic,
                                   BOOL has_objects) {
    (void)has_objects;
    copy_structure(result, ivar, size, structure_lock(ivar, is_atomic), NULL);
}

EXPORT void objc_setPropertyStruct(void *ivar, const void *value, size_t size, BOOL is_atomic,
                                   BOOL has_objects) {
    (void)has_objects;
    copy_structure(ivar, value, size, structure_lock(ivar, is_atomic), NULL);
}

EXPORT void objc_copyPropertyStruct(void *destination, const void *source, size_t size,
                                    BOOL is_atomic, BOOL has_objects) {
    (void)has_objects;
    copy_structure(destination, source, size, structure_lock(destination, is_atomic),
                   structure_lock(source, is_atomic));
}

typedef void cxx_copier(void *destination, const void *source);

EXPORT void objc_getCppObjectAtomic(void *result, const void *ivar, cxx_copier *copy) {
    HOLD(&locks.cxx_objects[stripe_of(ivar)]);
    copy(result, ivar);
}

EXPORT void objc_setCppObjectAtomic(void *ivar, const void *value, cxx_copier *copy) {
    HOLD(&locks.cxx_objects[stripe_of(ivar)]);
    copy(ivar, value);
}

static void unlock_pair(struct lock *(*pair)[2]) {
    unlock_both((*pair)[0], (*pair)[1]);
}

EXPORT void objc_copyCppObjectAtomic(void *destination, const void *source, cxx_copier *copy) {
    struct lock *pair[2] ON_EXIT(unlock_pair) = {&locks.cxx_objects[stripe_of(destination)],
                                                 &locks.cxx_objects[stripe_of(source)]};
    lock_both(pair[0], pair[1]);
    copy(destination, source);
}
