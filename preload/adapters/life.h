// The life of an object, from live to dying to dead, on a runtime whose functions are hooked.
//
// Each step locks the object, has the runtime do its part, and records it. The steps are inlined,
// and an adapter passes a constant `struct counter`, so that the calls through it are direct.
#ifndef ARCTRACE_ADAPTERS_LIFE_H
#define ARCTRACE_ADAPTERS_LIFE_H

#include "preload/adapters/heap_blocks.h"
#include "preload/adapters/side_table.h"
#include "preload/adapters/weak/hooks.h"
#include "preload/record/dying.h"
#include "preload/record/errors.h"
#include "preload/session/faults.h"

// The shadow cell's bit for a dying object whose -dealloc will return to the adapter.
#define RETURN_IS_WATCHED SHADOW_FOR_ADAPTER

enum release_outcome {
    NO_DEALLOC,
    FIRST_DEALLOC,   // it was the last release of a live object
    OTHER_DEALLOC,   // of an object that is dying already, or is not known
    NEEDS_WEAK_LOCK, // nothing was done; life_release() tries again with that lock
};

// How a runtime counts. The object is locked, and `state` is that of its shadow cell.
struct counter {
    Class (*class_of)(const void *object);
    size_t (*count)(const void *object, unsigned state); // as an event gives it
    void (*increment)(id object, unsigned state);
    bool (*decrement_was_last)(id object);
    enum release_outcome (*release_dying)(id object); // makes the release, and records it
    bool clears_weak_at_release;                      // at the last one, before -dealloc is sent
};

// subject_of_value() for the runtime that counts in this way.
ALWAYS_INLINE struct subject subject_by_counter(const struct counter *counter, const void *value) {
    unsigned state = shadow_state(value);
    if (state != SHADOW_LIVE && state != SHADOW_DYING)
        return (struct subject){NULL, NULL, 0};
    if (is_heap_block(value))
        return (struct subject){value, heap_block_class, heap_block_count(value)};
    return (struct subject){value, counter->class_of(value), counter->count(value, state)};
}

ALWAYS_INLINE void life_begin(const void *object, Class cls, size_t size,
                              const void *block_function) {
    OBJECT_LOCK_SCOPE(object);
    record_alloc(object, cls, size, block_function);
}

ALWAYS_INLINE void life_retain_no_lock(const struct counter *counter, id object) {
    ASSERT_OBJECT_LOCKED(object);
    unsigned state = shadow_state(object);
    if (UNLIKELY(state == SHADOW_DEAD))
        return report_dead_message(object, "retain");
    counter->increment(object, state);
    if (LIKELY(state == SHADOW_LIVE))
        record_retain(object, counter->class_of(object), counter->count(object, SHADOW_LIVE));
    else if (state == SHADOW_DYING)
        record_retain(object, counter->class_of(object), counter->count(object, SHADOW_DYING));
}

ALWAYS_INLINE void life_retain(const struct counter *counter, id object) {
    OBJECT_LOCK_SCOPE(object);
    life_retain_no_lock(counter, object);
}

// Records an autorelease, or a claim of a returned object. Returns false for a zombie, which is
// reported as having been sent `selector`.
ALWAYS_INLINE bool life_record(enum trace_kind kind, id object, unsigned flags,
                               const char *selector) {
    if (shadow_state(object) == SHADOW_UNKNOWN)
        return true;
    OBJECT_LOCK_SCOPE(object);
    struct subject subject = subject_of_value(object);
    if (subject.object)
        record_stage(kind, object, subject.cls, subject.count, NULL, flags);
    else
        report_dead_message(object, selector);
    return subject.object != NULL;
}

// One try at a release. See is_weakly_referenced() for why a last release may need the weak lock.
ALWAYS_INLINE enum release_outcome life_release_locking(const struct counter *counter, id object,
                                                        bool watches_return, bool holds_weak_lock) {
    OBJECT_LOCK_SCOPE(object);
    unsigned state = shadow_state(object);
    if (UNLIKELY(state == SHADOW_DEAD)) {
        report_dead_message(object, "release");
        return NO_DEALLOC;
    }
    if (UNLIKELY(state == SHADOW_UNKNOWN))
        return counter->decrement_was_last(object) ? OTHER_DEALLOC : NO_DEALLOC;
    if (counter->clears_weak_at_release && !holds_weak_lock && is_weakly_referenced(object) &&
        counter->count(object, SHADOW_LIVE) == 1)
        return NEEDS_WEAK_LOCK;
    if (UNLIKELY(state == SHADOW_DYING))
        return counter->release_dying(object);
    if (!counter->decrement_was_last(object)) {
        record_release(object, counter->class_of(object), counter->count(object, SHADOW_LIVE));
        return NO_DEALLOC;
    }
    if (holds_weak_lock) // the variables that it cleared come between the release and the -dealloc
        record_release(object, counter->class_of(object), 0);
    else
        record_release_and_dealloc(object, counter->class_of(object));
    if (watches_return)
        shadow_change(shadow_of(object), 0, RETURN_IS_WATCHED);
    return FIRST_DEALLOC;
}

enum release_outcome life_release_weakly_referenced(const struct counter *counter, id object,
                                                    bool watches_return);

// The caller sends -dealloc unless the outcome is NO_DEALLOC. With `watches_return` it will ask
// life_has_survived() after a FIRST_DEALLOC.
ALWAYS_INLINE enum release_outcome life_release(const struct counter *counter, id object,
                                                bool watches_return) {
    enum release_outcome outcome = life_release_locking(counter, object, watches_return, false);
    return UNLIKELY(outcome == NEEDS_WEAK_LOCK)
               ? life_release_weakly_referenced(counter, object, watches_return)
               : outcome;
}

// Records a release of a locked, dying object that the runtime answers with a second -dealloc.
enum release_outcome life_dealloc_again(id object, Class cls, unsigned flags);

// Records an extra release of a locked, dying object, on a runtime that ignores it.
ALWAYS_INLINE void life_ignore_release(id object, Class cls) {
    record_fault(TRACE_RELEASE_WHILE_DYING, &(struct trace_event){0},
                 &(struct subject){object, cls, 0});
}

extern INTERNAL _Atomic(SEL) dealloc_selector;

ALWAYS_INLINE void life_send_dealloc(id object) {
    ASSERT_MAY_CALL_OUT();
    objc_send(object, lazy_selector(&dealloc_selector, "dealloc"));
}

// After a watched -dealloc has returned: whether it has left the object unfreed. The state alone
// does not tell when there is no quarantine:
//   1. Thread A's -dealloc frees the object.
//   2. Thread B gets the same address from malloc, and begins to deallocate that object.
//   3. A finds the cell dying.
// So the object must also be on this thread's own dying stack.
ALWAYS_INLINE bool life_has_survived(id object) {
    if (UNLIKELY(shadow_state(object) == SHADOW_DYING) &&
        (!this_thread.lane || lane_find_dying(this_thread.lane, object)))
        return true;
    record_teardown_end(object);
    return false;
}

ALWAYS_INLINE void life_record_stage(enum trace_kind kind, id object, Class method_class) {
    OBJECT_LOCK_SCOPE(object);
    struct subject subject = subject_of_value(object);
    record_stage(kind, object, subject.cls, subject.count, method_class, 0);
}

// At the start of the runtime's function that frees an object. Returns the object's state: a dead
// one has been reported, and one that is not known is the runtime's alone to free.
ALWAYS_INLINE unsigned life_begin_disposal(id object) {
    unsigned state = shadow_state(object);
    if (UNLIKELY(state == SHADOW_DEAD))
        report_dead_message(object, "dealloc");
    else if (UNLIKELY(state == SHADOW_LIVE)) // -dealloc was sent by hand, as a failed -init may do
        life_record_stage(TRACE_DEALLOC, object,
                          class_info_of(subject_of_value(object).cls)->dealloc_class->address);
    return state;
}

// After record_free(). Release order: a thread whose message finds the zombie class must see the
// object as dead.
ALWAYS_INLINE void become_zombie(id object, Class zombie) {
    __atomic_store_n((Class *)object, zombie, __ATOMIC_RELEASE);
}

// Makes a zombie of an object whose destructors have run, and hands it to the quarantine, which
// reckons with `footprint` bytes for it. `was_host` is for one that may have had associations.
ALWAYS_INLINE void life_end(id object, Class zombie, size_t size, size_t footprint, bool was_host) {
    if (is_weakly_referenced(object))
        weak_record_free(object);
    {
        OBJECT_LOCK_SCOPE(object);
        struct subject subject = subject_of_value(object);
        if (was_host || shadow_bits(shadow_of(object)) & SHADOW_RETAINED_DYING)
            side_table_forget(object);
        record_free(object, subject.cls, subject.count, size);
        become_zombie(object, zombie);
    }
    quarantine_add(object, footprint);
}

#endif
