// The ARC entry points, and the methods of blocks. The counting is done further in: these hooks say
// on whose behalf, and keep in the backtrace the names of functions that would end in a jump.
//
// ObjFW has no handshake for results. One that is returned is always autoreleased.
#include "preload/adapters/associations.h"
#include "preload/adapters/objfw/objfw.h"
#include "preload/adapters/setters.h"
#include "preload/record/stack_blocks.h"

enum { TAGGED_POINTER_BIT = 1 };

static struct {
    id (*retain)(id object);
    void (*release)(id object);
    id (*autorelease)(id object);
    id (*autorelease_block)(id self, SEL selector);
} original;

ALWAYS_INLINE bool is_stack_block(id value) {
    return value && !((uintptr_t)value & TAGGED_POINTER_BIT) &&
           UNLIKELY(isa_of(value) == stack_block_class);
}

// ObjFW's collections call objc_retain where other Foundations send -retain, so a call from a
// collection counts as a message.
static void count_stack_block(id block, bool is_retain, bool is_sent) {
    struct cause cause = {.object = block};
    if (this_thread.cause.object == block)
        cause = this_thread.cause;
    else if (!is_retain && this_thread.release_cause.object == block)
        cause = this_thread.release_cause;
    (is_retain ? stack_block_retained : stack_block_released)(&cause,
                                                              is_sent || this_thread.collection);
}

void objfw_release_stack_block(id block) {
    count_stack_block(block, false, true);
}

ALWAYS_INLINE id retain(id object) {
    if (is_stack_block(object))
        count_stack_block(object, true, false);
    else if (LIKELY(!associations_are_peeked_at))
        object = original.retain(object);
    COMPILER_BARRIER();
    return object;
}

ALWAYS_INLINE id autorelease(id object) {
    if (is_stack_block(object))
        count_stack_block(object, false, false);
    else if (LIKELY(!associations_are_peeked_at))
        object = original.autorelease(object);
    COMPILER_BARRIER();
    return object;
}

id objfw_retain(id object) {
    return retain(object);
}

id objfw_autorelease(id object) {
    return autorelease(object);
}

void objfw_release(id object) {
    ASSOCIATION_RELEASE_SCOPE(object);
    setter_will_release(object);
    if (is_stack_block(object))
        count_stack_block(object, false, false);
    else
        original.release(object);
}

static id hook_retain_result(id object) {
    return retain(object);
}

static id hook_autorelease_result(id object) {
    return autorelease(object);
}

static id hook_retain_autorelease(id object) {
    return autorelease(retain(object));
}

static id hook_retain_autorelease_result(id object) {
    return autorelease(retain(object));
}

static id hook_store_strong(id *variable, id value) {
    if (*variable != value)
        store_strong(variable, value, false, objfw_retain, objfw_release);
    return value;
}

static const struct binding bindings[] = {
    {"objc_retain", &original.retain, objfw_retain, false},
    {"objc_release", &original.release, objfw_release, false},
    {"objc_autorelease", &original.autorelease, objfw_autorelease, false},
    {"objc_retainAutoreleasedReturnValue", NULL, hook_retain_result, false},
    {"objc_autoreleaseReturnValue", NULL, hook_autorelease_result, false},
    {"objc_retainAutorelease", NULL, hook_retain_autorelease, false},
    {"objc_retainAutoreleaseReturnValue", NULL, hook_retain_autorelease_result, false},
    {"objc_storeStrong", NULL, hook_store_strong, false},
};

const struct hook_set objfw_arc_hooks = {bindings, COUNT_OF(bindings)};

// OFBlock's methods may have _Block_copy and _Block_release inlined.

static id hook_copy_block(id self, SEL selector) {
    (void)selector;
    id copy = heap_block_copy(self);
    COMPILER_BARRIER();
    return copy;
}

static id hook_retain_block(id self, SEL selector) {
    (void)selector;
    if (is_stack_block(self))
        count_stack_block(self, true, true);
    else
        heap_block_copy(self);
    return self;
}

static void hook_release_block(id self, SEL selector) {
    (void)selector;
    heap_block_release(self);
    COMPILER_BARRIER();
}

static id hook_autorelease_block(id self, SEL selector) {
    if (is_stack_block(self))
        objfw_release_stack_block(self);
    return original.autorelease_block(self, selector);
}

void objfw_blocks_hook_method(const struct method_name *name, IMP *function) {
    static const struct method_hook methods[] = {
        {{"OFBlock", NULL, "copy", false}, NULL, hook_copy_block},
        {{"OFBlock", NULL, "retain", false}, NULL, hook_retain_block},
        {{"OFBlock", NULL, "release", false}, NULL, hook_release_block},
        {{"OFBlock", NULL, "autorelease", false},
         &original.autorelease_block,
         hook_autorelease_block},
    };
    method_replace(name, function, methods, COUNT_OF(methods));
}
