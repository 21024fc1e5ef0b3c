// Retain and release. An object that overrides them comes here when the override reaches OFObject.
//
// ObjFW goes on counting while an object deallocates, from 0, and sends -dealloc whenever a release
// leaves no count: so even a balanced retain and release brings a second one.
#include "preload/adapters/objfw/objfw.h"

static inline size_t count_in_state(const void *object, unsigned state) {
    (void)state;
    return (size_t)__atomic_load_n(objfw_count_word(object), __ATOMIC_RELAXED);
}

// The runtime's own release would go on to send -dealloc, with the object still locked.
static inline bool decrement_was_last(id object) {
    return __atomic_sub_fetch(objfw_count_word(object), 1, __ATOMIC_ACQ_REL) <= 0;
}

static inline void increment(id object, unsigned state) {
    (void)state;
    __atomic_add_fetch(objfw_count_word(object), 1, __ATOMIC_RELAXED);
}

// The count is kept from going below 0, which no event could say.
static enum release_outcome release_dying(id object) {
    if (count_in_state(object, SHADOW_DYING) == 0)
        return life_dealloc_again(object, isa_of(object), 0);
    bool was_last = decrement_was_last(object);
    record_release(object, isa_of(object), count_in_state(object, SHADOW_DYING));
    return was_last ? life_dealloc_again(object, isa_of(object), TRACE_ENDS_LATE_RETAIN)
                    : NO_DEALLOC;
}

static const struct counter counter = {
    .class_of = isa_of,
    .count = count_in_state,
    .increment = increment,
    .decrement_was_last = decrement_was_last,
    .release_dying = release_dying,
};

struct subject objfw_subject(const void *value) {
    return subject_by_counter(&counter, value);
}

size_t objfw_count(const void *object) {
    return is_heap_block(object) ? heap_block_count(object) : count_in_state(object, SHADOW_LIVE);
}

// Its -dealloc has returned and left it with no count, as one does that keeps it on a free list.
ALWAYS_INLINE bool is_dormant(id object) {
    return UNLIKELY(shadow_state(object) == SHADOW_DYING) &&
           !(shadow_bits(shadow_of(object)) & RETURN_IS_WATCHED);
}

ALWAYS_INLINE void retain_no_lock(id object) {
    ASSERT_OBJECT_LOCKED(object);
    if (is_dormant(object)) {
        increment(object, SHADOW_DYING);
        record_survival(object, isa_of(object), count_in_state(object, SHADOW_LIVE), 0);
    } else {
        life_retain_no_lock(&counter, object);
    }
}

ALWAYS_INLINE id retain(id object) {
    OBJECT_LOCK_SCOPE(object);
    retain_no_lock(object);
    return object;
}

// The object is alive again if it has been retained, and otherwise from its next retain.
ALWAYS_INLINE void end_unfreeing_dealloc(id object) {
    OBJECT_LOCK_SCOPE(object);
    if (shadow_state(object) != SHADOW_DYING)
        return;
    shadow_change(shadow_of(object), RETURN_IS_WATCHED, 0);
    size_t count = count_in_state(object, SHADOW_DYING);
    if (count)
        record_survival(object, isa_of(object), count, TRACE_COUNT_UNCHANGED);
    else
        end_dying(object);
}

ALWAYS_INLINE void release(id object) {
    enum release_outcome outcome = life_release(&counter, object, true);
    if (outcome != NO_DEALLOC)
        life_send_dealloc(object);
    if (outcome == FIRST_DEALLOC && life_has_survived(object))
        end_unfreeing_dealloc(object);
    COMPILER_BARRIER();
}

static id hook_root_retain(id object) {
    objfw_note_probe(object);
    return retain(object);
}

// The retain of a weak load, in versions after 1.5.
static bool hook_root_try_retain(id object) {
    OBJECT_LOCK_SCOPE(object);
    if (shadow_state(object) != SHADOW_DEAD && *objfw_count_word(object) <= 0)
        return false;
    retain_no_lock(object);
    return shadow_state(object) != SHADOW_DEAD;
}

static void hook_root_release(id object) {
    objfw_note_probe(object);
    release(object);
}

static const struct binding bindings[] = {
    {"_objc_rootRetain", NULL, hook_root_retain, false},
    {"_objc_rootTryRetain", NULL, hook_root_try_retain, true},
    {"_objc_rootRelease", NULL, hook_root_release, false},
};

const struct hook_set objfw_counting_hooks = {bindings, COUNT_OF(bindings)};

// OFObject's methods end in jumps to the functions, and so would be missing from backtraces.
static id hook_retain(id self, SEL selector) {
    (void)selector;
    return retain(self);
}

static void hook_release(id self, SEL selector) {
    (void)selector;
    release(self);
}

void objfw_counting_hook_method(const struct method_name *name, IMP *function) {
    static const struct method_hook methods[] = {
        {{"OFObject", NULL, "retain", false}, NULL, hook_retain},
        {{"OFObject", NULL, "release", false}, NULL, hook_release},
    };
    method_replace(name, function, methods, COUNT_OF(methods));
}
