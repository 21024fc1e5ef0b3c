// The adapter for libobjc2.
//
// Its ARC functions reach one another through static functions and inlining, where no hook can
// follow. So each entry point is replaced by one that decides as libobjc2 does, and calls libobjc2
// only for the steps that stand alone: to add one to a count, to take one away, to write a weak
// variable. Pools are the adapter's own. The order of teardown stays libobjc2's.
#ifndef ARCTRACE_ADAPTERS_LIBOBJC2_H
#define ARCTRACE_ADAPTERS_LIBOBJC2_H

#include "preload/adapters/associations.h"
#include "preload/adapters/common/class_tables.h"
#include "preload/adapters/heap_blocks.h"
#include "preload/adapters/life.h"
#include "preload/record/class_abi.h"

// The gnustep-2.0 class, as far as it is used.
struct libobjc2_class {
    struct class_prefix prefix;
    const void *subclasses;
    IMP construct;
    void (*destruct)(id self, SEL selector);
};

enum libobjc2_class_flag {
    CLASS_COUNTED_BY_RUNTIME = 1 << 11, // it overrides none of -retain, -release and -autorelease
    CLASS_HIDDEN = 1 << 12,             // made for one object, to hold its associations or its lock
};

ALWAYS_INLINE unsigned long class_flags_of(const void *object) {
    return ((const struct class_prefix *)isa_of(object))->flags;
}

static inline Class visible_class_of(const void *object) {
    const struct class_prefix *cls = isa_of(object);
    while (UNLIKELY(cls->flags & CLASS_HIDDEN))
        cls = cls->superclass;
    return cls;
}

// Whether the adapter retains and releases it with no message sent.
ALWAYS_INLINE bool libobjc2_is_counted_here(id object) {
    unsigned state = shadow_state(object);
    return state == SHADOW_DEAD ||
           (state != SHADOW_UNKNOWN && class_flags_of(object) & CLASS_COUNTED_BY_RUNTIME &&
            !is_heap_block(object));
}

// Each file's hooks.
extern INTERNAL const struct hook_set libobjc2_counting_hooks, libobjc2_object_hooks,
    libobjc2_pool_hooks, libobjc2_variable_hooks;

// counting.c: objc_retain and objc_release, and a locked object's state.
id libobjc2_retain(id object);
void libobjc2_release(id object);
size_t libobjc2_count(const void *object);
struct subject libobjc2_subject(const void *value);
void libobjc2_record_inline_retain(id object, size_t count_before);
bool libobjc2_reaches_retain(void (*call)(id object)); // whether the hook gets what `call` is given

// objects.c
void libobjc2_free_zombie(void *object);

// pools.c
bool libobjc2_pools_start(void);
id libobjc2_autorelease(id object);
void libobjc2_pools_hook_method(const struct method_name *name, IMP *function);
void libobjc2_pools_check_foundation(void); // after each module

// pointer_array.c
void libobjc2_pointer_array_hook_method(const struct method_name *name, IMP *function);

#endif
