// Storing to and loading from weak variables. An observer enters an object before its stripe of the
// weak table is locked, never after.
#include "dispatch/lookup.h"
#include "memory/observer.h"
#include "memory/weak_table.h"
#include "memory/zombie.h"
#include "support/diagnostics.h"

#include <objc/hooks.h>
#include <objc/objc-arc.h>

id (*_objc_weak_load)(id object);

// For a debugger to break on.
NAMED_FRAME void objc_weak_error(void) {
    __asm__ volatile("");
}

// NULL for a value that no stripe holds.
ALWAYS_INLINE struct lock *lock_for(id value) {
    return is_pointer(value) ? &weak_stripe_of(value)->lock : NULL;
}

// Stores `value`, and moves the variable's registration from the old value to it. `counted` is
// `value`, or nil if that is not a counted object. Returns false, having stored nothing, if it is
// deallocating.
ALWAYS_INLINE bool replace(id *variable, id value, id counted, bool is_new, id *old) {
    for (;;) {
        *old = is_new ? nil : load_relaxed(variable);
        struct lock *old_lock = lock_for(*old);
        struct lock *new_lock = lock_for(counted);
        lock_both(old_lock, new_lock);
        bool is_alive =
            !counted || count_set_flag(counted, ISA_WEAKLY_REFERENCED, ISA_DEALLOCATING);
        // A variable that holds nil has no stripe. Threads A and B may both have read nil, and each
        // locked only its own value's stripe. So the store is a compare-and-swap, and the loser
        // starts again.
        uintptr_t expected = (uintptr_t)*old;
        bool is_stored = is_alive && (is_new || compare_and_swap((uintptr_t *)variable, &expected,
                                                                 (uintptr_t)value));
        if (likely(is_stored)) {
            if (is_new)
                store_release(variable, value);
            if (old_lock)
                weak_unregister_no_lock(*old, variable);
            if (counted)
                weak_register_no_lock(counted, variable);
        }
        unlock_both(old_lock, new_lock);
        if (likely(is_stored || !is_alive))
            return is_stored;
    }
}

ALWAYS_INLINE bool try_store(id *variable, id value, enum arcrt_weak_store how) {
    id counted = counted_or_nil(value);
    if (counted && unlikely(class_has(class_of(counted), CLASS_CUSTOM_ALLOWS_WEAK)) &&
        !SEND(BOOL, counted, SEL_ALLOWS_WEAK_REFERENCE))
        return false;
    bool is_reported = is_observed();
    if (is_reported && counted)
        observer.enter(counted);
    id old;
    bool is_stored = replace(variable, value, counted, how == ARCRT_WEAK_INIT, &old);
    if (is_reported && is_stored) {
        struct arcrt_event event;
        event.variable = (const void *)variable;
        event.old_value = old;
        event.value = value;
        event.detail = how;
        event.source = NULL;
        report_entered(&event, ARCRT_WEAK_STORE, counted);
    }
    if (is_reported && counted)
        observer.leave(counted);
    return is_stored;
}

// If the program may go on, it does so with nil in the variable.
static COLD void refuse_store(id *variable, id object, enum arcrt_weak_store how) {
    if (class_has(class_of(object), CLASS_ZOMBIE)) {
        zombie_was_messaged(object, "allowsWeakReference");
    } else {
        struct arcrt_event event;
        event.variable = (const void *)variable;
        if (is_observed())
            report(&event, ARCRT_WEAK_TO_DYING, object);
        if (!survives_faults())
            fatal("the %s at %p cannot be stored in the weak variable at %p. Its last release has "
                  "happened, perhaps too early, or its -allowsWeakReference says no",
                  object_getClassName(object), (void *)object, (void *)variable);
    }
    try_store(variable, nil, how);
}

ALWAYS_INLINE id store(id *variable, id value, enum arcrt_weak_store how) {
    if (likely(try_store(variable, value, how)))
        return value;
    refuse_store(variable, value, how);
    return nil;
}

NAMED_FRAME id objc_storeWeak(id *variable, id value) {
    return store(variable, value, ARCRT_WEAK_ASSIGN);
}

NAMED_FRAME id objc_initWeak(id *variable, id value) {
    return store(variable, value, ARCRT_WEAK_INIT);
}

// Stores nil in the place of a deallocating object. A zombie is still a fault: without zombies,
// this would have read freed memory.
ALWAYS_INLINE id store_or_nil(id *variable, id value, enum arcrt_weak_store how) {
    if (likely(try_store(variable, value, how)))
        return value;
    if (class_has(class_of(value), CLASS_ZOMBIE))
        zombie_was_messaged(value, "allowsWeakReference");
    try_store(variable, nil, how);
    return nil;
}

NAMED_FRAME id objc_storeWeakOrNil(id *variable, id value) {
    return store_or_nil(variable, value, ARCRT_WEAK_ASSIGN);
}

NAMED_FRAME id objc_initWeakOrNil(id *variable, id value) {
    return store_or_nil(variable, value, ARCRT_WEAK_INIT);
}

NAMED_FRAME void objc_destroyWeak(id *variable) {
    try_store(variable, nil, ARCRT_WEAK_DESTROY);
}

// Returns what the variable holds. If that is a pointer, it has been entered and its stripe locked.
ALWAYS_INLINE id lock_value_of(id *variable, bool is_reported) {
    for (;;) {
        id value = load_acquire(variable);
        if (!is_pointer(value))
            return value;
        if (is_reported)
            observer.enter(value);
        lock(lock_for(value));
        if (likely(load_relaxed(variable) == value))
            return value;
        unlock(lock_for(value));
        if (is_reported)
            observer.leave(value);
    }
}

ALWAYS_INLINE bool asks_class_to_load(Class cls) {
    return unlikely(class_has(cls, CLASS_CUSTOM_RETAIN_WEAK | CLASS_CUSTOM_RETAIN |
                                       CLASS_CUSTOM_RELEASE)) &&
           (_objc_weak_load || class_has(cls, CLASS_CUSTOM_RETAIN_WEAK));
}

// Returns the object retained, or nil. The class's methods cannot run under the stripe's lock, so
// this pins the object, and then unlocks and leaves what lock_value_of() locked and entered.
static id ask_class_to_load_no_lock(id object, bool is_reported, bool *must_dealloc) {
    ASSERT_HELD(lock_for(object));
    struct weak_pin pin ON_EXIT(weak_unpin);
    weak_pin_no_lock(&pin, object);
    unlock(lock_for(object));
    if (is_reported)
        observer.leave(object);
    if (class_has(class_of(object), CLASS_CUSTOM_RETAIN_WEAK))
        return SEND(BOOL, object, SEL_RETAIN_WEAK_REFERENCE) ? object : nil;

    // GNUstep's hook only checks that the count is not 0. Another thread could make the last
    // release between that check and -retain, so an extra reference is held across both.
    if (!_objc_rootTryRetain(object))
        return nil;
    id loaded = objc_retain(_objc_weak_load(object));
    *must_dealloc = _objc_rootReleaseWasZero(object);
    return *must_dealloc ? nil : loaded;
}

static NOINLINE id load_slow_no_lock(id *variable, id object, bool is_reported) {
    ASSERT_HELD(lock_for(object));
    bool must_dealloc = false;
    id loaded = ask_class_to_load_no_lock(object, is_reported, &must_dealloc);
    if (must_dealloc)
        SEND(void, object, SEL_DEALLOC);
    if (is_reported) {
        struct arcrt_event event;
        event.variable = (const void *)variable;
        event.value = loaded;
        report(&event, ARCRT_WEAK_LOAD, counted_or_nil(loaded));
    }
    return loaded;
}

ALWAYS_INLINE id load_retained(id *variable, bool is_reported) {
    id value = lock_value_of(variable, is_reported);
    id counted = counted_or_nil(value);
    if (counted && asks_class_to_load(class_of(counted)))
        return load_slow_no_lock(variable, counted, is_reported);

    struct count_change change = {COUNT_CHANGED, 0, 0};
    if (likely(counted))
        change = count_increment(counted, ISA_DEALLOCATING);
    if (likely(is_pointer(value)))
        unlock(lock_for(value));
    id loaded = likely(change.outcome == COUNT_CHANGED) ? value : nil;
    if (is_reported) {
        if (loaded && counted)
            report_count_change(ARCRT_RETAIN, counted, reported_class(counted), change);
        struct arcrt_event event;
        event.variable = (const void *)variable;
        event.value = loaded;
        report_entered(&event, ARCRT_WEAK_LOAD, loaded ? counted : nil);
        if (is_pointer(value))
            observer.leave(value);
    }
    return loaded;
}

NAMED_FRAME id objc_loadWeakRetained(id *variable) {
    return is_observed() ? load_retained(variable, true) : load_retained(variable, false);
}

NAMED_FRAME id objc_loadWeak(id *variable) {
    return objc_autorelease(objc_loadWeakRetained(variable));
}

// A dying object is copied as nil, which is what a load of it would give.
ALWAYS_INLINE void copy(id *destination, id *source, enum arcrt_weak_store how) {
    bool is_reported = is_observed();
    id held = lock_value_of(source, is_reported);
    id counted = counted_or_nil(held);
    id value = held;
    if (counted && !count_set_flag(counted, ISA_WEAKLY_REFERENCED, ISA_DEALLOCATING))
        value = counted = nil;

    store_release(destination, value);
    if (counted)
        weak_register_no_lock(counted, destination);
    if (how == ARCRT_WEAK_MOVE) {
        if (is_pointer(held))
            weak_unregister_no_lock(held, source);
        store_release(source, nil);
    }
    if (is_reported) {
        struct arcrt_event event;
        event.variable = (const void *)destination;
        event.old_value = nil;
        event.value = value;
        event.detail = how;
        event.source = (const void *)source;
        report_entered(&event, ARCRT_WEAK_STORE, counted);
    }
    if (is_pointer(held))
        unlock(lock_for(held));
    if (is_pointer(held) && is_reported)
        observer.leave(held);
}

NAMED_FRAME void objc_copyWeak(id *destination, id *source) {
    copy(destination, source, ARCRT_WEAK_COPY);
}

NAMED_FRAME void objc_moveWeak(id *destination, id *source) {
    copy(destination, source, ARCRT_WEAK_MOVE);
}

// GNUstep Base calls this before -dealloc. The variables of a deallocating object load as nil
// already, and its teardown will zero them. So there is work only for a class that overrides
// -release with a count of its own, whose death the runtime has not seen.
NAMED_FRAME BOOL objc_delete_weak_refs(id object) {
    if (!is_counted(object))
        return NO;
    if (count_flags(object) & ISA_DEALLOCATING)
        return YES;
    if (!class_has(class_of(object), CLASS_CUSTOM_RELEASE))
        return NO;
    if (is_observed())
        observer.enter(object);
    bool found_overwritten = weak_clear(object);
    if (is_observed())
        observer.leave(object);
    if (found_overwritten)
        objc_weak_error();
    return YES;
}
