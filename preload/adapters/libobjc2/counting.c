// Retain and release. An object that overrides them is sent the message, and comes back here when
// the override reaches NSObject, which calls the _np functions.
#include "preload/adapters/libobjc2/libobjc2.h"

#include "preload/adapters/setters.h"
#include "preload/adapters/side_table.h"

static struct {
    id (*retain)(id object);
    void (*release)(id object);
    id (*increment)(id object);
    BOOL (*decrement_was_last)(id object);
    size_t (*count)(const void *object);
} original;

// A tagged pointer, which libobjc2 neither counts nor reads.
#define PROBE ((id)UINTPTR_MAX)
static bool was_probe_retained;

static inline size_t count_in_state(const void *object, unsigned state) {
    if (LIKELY(state != SHADOW_DYING))
        return original.count(object);
    return shadow_bits(shadow_of(object)) & SHADOW_RETAINED_DYING ? side_table_count_late(object, 0)
                                                                  : 0;
}

static void count_late_retain(id object) {
    side_table_count_late(object, +1);
    shadow_change(shadow_of(object), 0, SHADOW_RETAINED_DYING);
}

static inline void increment(id object, unsigned state) {
    original.increment(object);
    if (UNLIKELY(state == SHADOW_DYING))
        count_late_retain(object);
}

static inline bool decrement_was_last(id object) {
    return original.decrement_was_last(object);
}

static enum release_outcome release_dying(id object) {
    size_t before = side_table_count_late(object, -1);
    if (before)
        record_release(object, visible_class_of(object), before - 1);
    else
        life_ignore_release(object, visible_class_of(object));
    return NO_DEALLOC;
}

static const struct counter counter = {
    .class_of = visible_class_of,
    .count = count_in_state,
    .increment = increment,
    .decrement_was_last = decrement_was_last,
    .release_dying = release_dying,
    .clears_weak_at_release = true,
};

size_t libobjc2_count(const void *object) {
    return is_heap_block(object) ? heap_block_count(object)
                                 : count_in_state(object, shadow_state(object));
}

struct subject libobjc2_subject(const void *value) {
    return subject_by_counter(&counter, value);
}

// libobjc2 2.1 may load an object that is deallocating, and its retain then changes no count.
void libobjc2_record_inline_retain(id object, size_t count_before) {
    if (shadow_state(object) == SHADOW_DYING && !is_heap_block(object))
        count_late_retain(object);
    if (libobjc2_count(object) != count_before)
        record_retain(object, visible_class_of(object), libobjc2_count(object));
}

ALWAYS_INLINE void release(id object) {
    if (life_release(&counter, object, false) != NO_DEALLOC)
        life_send_dealloc(object);
    COMPILER_BARRIER();
}

id libobjc2_retain(id object) {
    if (!libobjc2_is_counted_here(object)) {
        if (UNLIKELY(object == PROBE))
            was_probe_retained = true;
        return original.retain(object);
    }
    life_retain(&counter, object);
    return object;
}

bool libobjc2_reaches_retain(void (*call)(id object)) {
    call(PROBE);
    return was_probe_retained;
}

void libobjc2_release(id object) {
    ASSOCIATION_RELEASE_SCOPE(object);
    setter_will_release(object);
    if (libobjc2_is_counted_here(object))
        release(object);
    else
        original.release(object);
}

static id hook_retain_fast(id object) {
    life_retain(&counter, object);
    return object;
}

static void hook_release_fast(id object) {
    release(object);
}

static BOOL hook_release_no_destroy(id object) {
    return (BOOL)(life_release(&counter, object, false) != NO_DEALLOC);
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
