// Retain and release. Base inlines its own functions into NSObject's methods, so both are hooked;
// the classes that count for themselves, such as NSProxy, call the functions.
#include "preload/adapters/gnustep/gnustep.h"

#include "preload/record/dying.h"
#include "preload/record/options.h"

// The shadow cell's bit for a dying object whose -dealloc will return to hook_release().
#define RETURN_IS_WATCHED SHADOW_ADAPTER

static struct {
    void (*increment)(id object);
    BOOL (*decrement_was_zero)(id object);
    size_t (*extra_count)(const void *object);
} base;

static _Atomic(SEL) dealloc_selector;

// Base leaves the count at 1 while an object deallocates.
ALWAYS_INLINE size_t count_in_state(const void *object, unsigned state) {
    return base.extra_count(object) + (state != SHADOW_DYING);
}

size_t gnustep_count(const void *object) {
    return count_in_state(object, shadow_state(object));
}

ALWAYS_INLINE void retain(id object) {
    OBJECT_SCOPE(object);
    unsigned state = shadow_state(object);
    if (UNLIKELY(state == SHADOW_DEAD)) {
        record_dead_message(object, "retain");
        return;
    }
    base.increment(object);
    if (LIKELY(state != SHADOW_UNKNOWN))
        record_retain(object, isa_of(object), count_in_state(object, state));
}

static void hook_increment(id object) {
    retain(object);
}

static id hook_retain(id self, SEL selector) {
    (void)selector;
    retain(self);
    return self;
}

enum outcome { NO_DEALLOC, FIRST_DEALLOC, OTHER_DEALLOC, NEEDS_WEAK_LOCK };

// Base answers with a second -dealloc, which is sound if the first then returns at once. A program
// that is to survive its errors is spared it until the first has returned, if that will be seen.
ALWAYS_INLINE enum outcome release_dying(id object) {
    bool waits = options.continue_on_error && shadow_bits(shadow_of(object)) & RETURN_IS_WATCHED;
    record_fault(TRACE_RELEASE_WHILE_DYING,
                 &(struct trace_event){.flags = waits ? 0 : TRACE_DEALLOC_AGAIN},
                 &(struct subject){object, isa_of(object), 0});
    if (waits)
        postpone_release(object);
    return waits ? NO_DEALLOC : OTHER_DEALLOC;
}

ALWAYS_INLINE enum outcome release_locked(id object, bool watches_return, bool holds_weak_lock) {
    OBJECT_SCOPE(object);
    unsigned state = shadow_state(object);
    if (UNLIKELY(state == SHADOW_DEAD)) {
        record_dead_message(object, "release");
        return NO_DEALLOC;
    }
    if (!holds_weak_lock && is_weakly_referenced(object) && base.extra_count(object) == 0)
        return NEEDS_WEAK_LOCK;
    bool was_last = base.decrement_was_zero(object);
    if (UNLIKELY(state == SHADOW_UNKNOWN))
        return was_last ? OTHER_DEALLOC : NO_DEALLOC;
    if (!was_last) {
        record_release(object, isa_of(object), count_in_state(object, state));
        return NO_DEALLOC;
    }
    if (UNLIKELY(state == SHADOW_DYING))
        return release_dying(object);
    if (holds_weak_lock)
        record_release(object, isa_of(object), 0);
    else
        record_release_and_dealloc(object, isa_of(object));
    if (watches_return)
        shadow_change(shadow_of(object), 0, RETURN_IS_WATCHED);
    return FIRST_DEALLOC;
}

NOINLINE static enum outcome release_weakly_referenced(id object, bool watches_return) {
    WEAK_LOCK_SCOPE();
    enum outcome outcome = release_locked(object, watches_return, true);
    if (outcome == FIRST_DEALLOC)
        weak_record_death(object);
    return outcome;
}

ALWAYS_INLINE enum outcome release(id object, bool watches_return) {
    enum outcome outcome = release_locked(object, watches_return, false);
    return UNLIKELY(outcome == NEEDS_WEAK_LOCK) ? release_weakly_referenced(object, watches_return)
                                                : outcome;
}

// The caller sends -dealloc itself, so its return is not seen.
static BOOL hook_decrement_was_zero(id object) {
    return (BOOL)(release(object, false) != NO_DEALLOC);
}

// With no quarantine, the address of a freed object may have passed to one that another thread is
// deallocating.
ALWAYS_INLINE bool has_survived(id object) {
    return UNLIKELY(shadow_state(object) == SHADOW_DYING) &&
           (!this_thread.lane || lane_find_dying(this_thread.lane, object));
}

// To Base, an object whose -dealloc has not freed it is as alive as before. Returns whether it is
// owed a release.
ALWAYS_INLINE bool end_dealloc(id object) {
    if (!has_survived(object)) {
        record_teardown_end(object);
        return false;
    }
    OBJECT_SCOPE(object);
    if (shadow_state(object) != SHADOW_DYING)
        return false;
    shadow_change(shadow_of(object), RETURN_IS_WATCHED, 0);
    return record_survival(object, isa_of(object), count_in_state(object, SHADOW_LIVE));
}

static void hook_release(id self, SEL selector) {
    (void)selector;
    enum outcome outcome = NO_DEALLOC;
    do {
        outcome = release(self, true);
        if (outcome != NO_DEALLOC)
            objc_send(self, lazy_selector(&dealloc_selector, "dealloc"));
    } while (outcome == FIRST_DEALLOC && end_dealloc(self));
}

static const struct binding bindings[] = {
    {"NSIncrementExtraRefCount", &base.increment, hook_increment, false},
    {"NSDecrementExtraRefCountWasZero", &base.decrement_was_zero, hook_decrement_was_zero, false},
    {"NSExtraRefCount", &base.extra_count, NULL, false},
};

const struct hook_set gnustep_counting_hooks = {bindings, COUNT_OF(bindings)};

void gnustep_counting_adopt(const struct method_name *name, IMP *function) {
    static const struct method_hook methods[] = {
        {{"NSObject", NULL, "retain", false}, NULL, hook_retain},
        {{"NSObject", NULL, "release", false}, NULL, hook_release},
    };
    method_replace(name, function, methods, COUNT_OF(methods));
}
