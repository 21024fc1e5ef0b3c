// Retain and release. Base inlines its own functions into NSObject's methods, so both are hooked;
// the classes that count for themselves, such as NSProxy, call the functions.
#include "preload/adapters/gnustep/gnustep.h"

static struct {
    void (*increment)(id object);
    BOOL (*decrement_was_zero)(id object);
    size_t (*extra_count)(const void *object);
} base;

// Base leaves the count at 1 while an object deallocates.
static inline size_t count_in_state(const void *object, unsigned state) {
    return base.extra_count(object) + (state != SHADOW_DYING);
}

static inline void increment(id object, unsigned state) {
    (void)state;
    base.increment(object);
}

static inline bool decrement_was_last(id object) {
    return base.decrement_was_zero(object);
}

static enum release_outcome release_dying(id object) {
    if (decrement_was_last(object))
        return life_dealloc_again(object, isa_of(object), 0);
    record_release(object, isa_of(object), count_in_state(object, SHADOW_DYING));
    return NO_DEALLOC;
}

static const struct counter counter = {
    .class_of = isa_of,
    .count = count_in_state,
    .increment = increment,
    .decrement_was_last = decrement_was_last,
    .release_dying = release_dying,
    .clears_weak_at_release = true,
};

size_t gnustep_count(const void *object) {
    return count_in_state(object, shadow_state(object));
}

struct subject gnustep_subject(const void *value) {
    return subject_by_counter(&counter, value);
}

static void hook_increment(id object) {
    life_retain(&counter, object);
}

static id hook_retain(id self, SEL selector) {
    (void)selector;
    life_retain(&counter, self);
    return self;
}

// The caller sends -dealloc itself, so its return is not seen.
static BOOL hook_decrement_was_zero(id object) {
    return (BOOL)(life_release(&counter, object, false) != NO_DEALLOC);
}

// To Base, an object whose -dealloc has not freed it is as alive as before. Returns whether a
// release of it was postponed, and is now to be made.
ALWAYS_INLINE bool revive(id object) {
    OBJECT_LOCK_SCOPE(object);
    if (shadow_state(object) != SHADOW_DYING)
        return false;
    shadow_change(shadow_of(object), RETURN_IS_WATCHED, 0);
    return record_survival(object, isa_of(object), count_in_state(object, SHADOW_LIVE), 0);
}

static void hook_release(id self, SEL selector) {
    (void)selector;
    enum release_outcome outcome = NO_DEALLOC;
    do {
        outcome = life_release(&counter, self, true);
        if (outcome != NO_DEALLOC)
            life_send_dealloc(self);
    } while (outcome == FIRST_DEALLOC && life_has_survived(self) && revive(self));
}

static const struct binding bindings[] = {
    {"NSIncrementExtraRefCount", &base.increment, hook_increment, false},
    {"NSDecrementExtraRefCountWasZero", &base.decrement_was_zero, hook_decrement_was_zero, false},
    {"NSExtraRefCount", &base.extra_count, NULL, false},
};

const struct hook_set gnustep_counting_hooks = {bindings, COUNT_OF(bindings)};

void gnustep_counting_hook_method(const struct method_name *name, IMP *function) {
    static const struct method_hook methods[] = {
        {{"NSObject", NULL, "retain", false}, NULL, hook_retain},
        {{"NSObject", NULL, "release", false}, NULL, hook_release},
    };
    method_replace(name, function, methods, COUNT_OF(methods));
}
