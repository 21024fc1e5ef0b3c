// Retain and release. An object that overrides them is sent the message, and comes back here when
// the override reaches NSObject, which calls the _np functions.
#include "preload/adapters/libobjc2/libobjc2.h"

#include "preload/adapters/libobjc2/side_table.h"

static struct {
    id (*retain)(id object);
    void (*release)(id object);
    id (*increment)(id object);
    BOOL (*decrement_was_last)(id object);
    size_t (*count)(const void *object);
} original;

static _Atomic(SEL) dealloc_selector;

size_t libobjc2_count(const void *object) {
    if (is_heap_block(object))
        return libobjc2_block_count(object);
    unsigned bits = shadow_bits(shadow_of(object));
    if (LIKELY((bits & SHADOW_STATE) != SHADOW_DYING))
        return original.count(object);
    return bits & SHADOW_RETAINED_DYING ? side_table_count_late(object, 0) : 0;
}

struct subject libobjc2_subject(const void *value) {
    unsigned state = shadow_state(value);
    if (state != SHADOW_LIVE && state != SHADOW_DYING)
        return (struct subject){NULL, NULL, 0};
    return (struct subject){value, visible_class_of(value), libobjc2_count(value)};
}

static void record_late_retain(id object) {
    record_retain(object, visible_class_of(object), side_table_count_late(object, +1) + 1);
}

// libobjc2 2.1 may load an object that is deallocating, and its retain then changes no count.
void libobjc2_record_inline_retain(id object, size_t count_before) {
    if (shadow_state(object) == SHADOW_DYING && !is_heap_block(object))
        record_late_retain(object);
    else if (libobjc2_count(object) != count_before)
        record_retain(object, visible_class_of(object), libobjc2_count(object));
}

ALWAYS_INLINE void increment(id object) {
    OBJECT_SCOPE(object);
    unsigned state = shadow_state(object);
    if (UNLIKELY(state == SHADOW_DEAD))
        return record_dead_message(object, "retain");
    original.increment(object);
    if (LIKELY(state == SHADOW_LIVE))
        record_retain(object, visible_class_of(object), original.count(object));
    else if (state == SHADOW_DYING)
        record_late_retain(object);
}

static void decrement_dying(id object) {
    size_t before = side_table_count_late(object, -1);
    if (before)
        record_release(object, visible_class_of(object), before - 1);
    else
        record_fault(TRACE_RELEASE_WHILE_DYING, &(struct trace_event){.kind = TRACE_FAULT},
                     &(struct subject){object, visible_class_of(object), 0});
}

enum outcome { STILL_ALIVE, DYING, NEEDS_WEAK_LOCK };

ALWAYS_INLINE enum outcome decrement_locked(id object, bool holds_weak_lock) {
    OBJECT_SCOPE(object);
    unsigned state = shadow_state(object);
    if (UNLIKELY(state == SHADOW_DEAD || state == SHADOW_DYING)) {
        if (state == SHADOW_DEAD)
            record_dead_message(object, "release");
        else
            decrement_dying(object);
        return STILL_ALIVE;
    }
    if (UNLIKELY(state == SHADOW_UNKNOWN))
        return original.decrement_was_last(object) ? DYING : STILL_ALIVE;
    if (!holds_weak_lock && is_weakly_referenced(object) && original.count(object) == 1)
        return NEEDS_WEAK_LOCK;
    bool was_last = original.decrement_was_last(object);
    if (was_last && !holds_weak_lock)
        record_release_and_dealloc(object, visible_class_of(object));
    else
        record_release(object, visible_class_of(object), was_last ? 0 : original.count(object));
    return was_last ? DYING : STILL_ALIVE;
}

NOINLINE static enum outcome decrement_weakly_referenced(id object) {
    WEAK_LOCK_SCOPE();
    enum outcome outcome = decrement_locked(object, true);
    if (outcome == DYING)
        weak_record_death(object);
    return outcome;
}

// Returns whether the object is now to be deallocated.
ALWAYS_INLINE bool decrement(id object) {
    enum outcome outcome = decrement_locked(object, false);
    if (UNLIKELY(outcome == NEEDS_WEAK_LOCK))
        outcome = decrement_weakly_referenced(object);
    return outcome == DYING;
}

ALWAYS_INLINE void decrement_and_dealloc(id object) {
    if (decrement(object))
        objc_send(object, lazy_selector(&dealloc_selector, "dealloc"));
    COMPILER_BARRIER();
}

id libobjc2_retain(id object) {
    if (!libobjc2_is_counted_here(object))
        return original.retain(object);
    increment(object);
    return object;
}

static void restore_host(const void *const *host) {
    libobjc2_releasing_host = *host;
}

void libobjc2_release(id object) {
    ON_SCOPE_EXIT(restore_host) const void *const host = libobjc2_releasing_host;
    if (UNLIKELY(host)) {
        announce_association(object, host);
        libobjc2_releasing_host = NULL;
    }
    if (UNLIKELY(libobjc2_pending_store) && this_thread.release_cause.object == object)
        libobjc2_note_pending_store();
    if (libobjc2_is_counted_here(object))
        decrement_and_dealloc(object);
    else
        original.release(object);
}

static id hook_retain_fast(id object) {
    increment(object);
    return object;
}

static void hook_release_fast(id object) {
    decrement_and_dealloc(object);
}

static BOOL hook_release_no_destroy(id object) {
    return (BOOL)decrement(object);
}

static const struct binding bindings[] = {
    {"objc_retain", &original.retain, libobjc2_retain, false},
    {"objc_release", &original.release, libobjc2_release, false},
    {"objc_retain_fast_np", &original.increment, hook_retain_fast, false},
    {"objc_release_fast_np", NULL, hook_release_fast, false},
    {"objc_release_fast_no_destroy_np", &original.decrement_was_last, hook_release_no_destroy,
     false},
    {"object_getRetainCount_np", &original.count, NULL, false},
};

const struct hook_set libobjc2_counting_hooks = {bindings, COUNT_OF(bindings)};
