// The adapter for libobjc2.
//
// Its ARC functions reach one another through static functions and inlining, where no hook can
// follow. So each entry point is replaced by one that decides as libobjc2 does, and calls libobjc2
// only for the steps that stand alone: to add one to a count, to take one away, to write a weak
// variable. Pools are the adapter's own. The order of teardown stays libobjc2's.
#ifndef ARCTRACE_ADAPTERS_LIBOBJC2_H
#define ARCTRACE_ADAPTERS_LIBOBJC2_H

#include "preload/adapters/images.h"
#include "preload/adapters/weak/hooks.h"
#include "preload/record/errors.h"

// The gnustep-2.0 class, as far as it is used.
struct libobjc2_class {
    Class metaclass;
    const struct libobjc2_class *superclass;
    const char *name;
    long version;
    unsigned long flags;
    long instance_size;
    const void *ivars, *methods, *dispatch_table, *subclasses;
    IMP construct;
    void (*destruct)(id self, SEL selector);
};

enum libobjc2_class_flag {
    CLASS_COUNTED_BY_RUNTIME = 1 << 11, // it overrides none of -retain, -release and -autorelease
    CLASS_HIDDEN = 1 << 12,             // made for one object, to hold its associations or its lock
};

ALWAYS_INLINE unsigned long class_flags_of(const void *object) {
    return ((const struct libobjc2_class *)isa_of(object))->flags;
}

// NULL if another library has the blocks, which are then not traced.
extern INTERNAL Class libobjc2_heap_block_class;

ALWAYS_INLINE bool is_heap_block(const void *object) {
    return UNLIKELY(isa_of(object) == libobjc2_heap_block_class);
}

ALWAYS_INLINE Class visible_class_of(const void *object) {
    const struct libobjc2_class *cls = isa_of(object);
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
    libobjc2_block_hooks, libobjc2_pool_hooks, libobjc2_variable_hooks, libobjc2_association_hooks;

// counting.c: objc_retain and objc_release, and a locked object's state. For a value with no count,
// or a dead one, the subject is empty.
id libobjc2_retain(id object);
void libobjc2_release(id object);
size_t libobjc2_count(const void *object);
struct subject libobjc2_subject(const void *value);
void libobjc2_record_inline_retain(id object, size_t count_before);

// variables.c. A setter's store that no retain names is recorded before its release of the old
// value, which would otherwise read as a store of nil.
extern INTERNAL THREAD_LOCAL id *libobjc2_pending_store;
void libobjc2_note_pending_store(void);

// objects.c
void libobjc2_free_zombie(void *object);

// blocks.c
id libobjc2_block_copy(id object);
void libobjc2_block_release(id object);
size_t libobjc2_block_count(const void *object);
size_t libobjc2_byref_count(const void *byref);

// pools.c
bool libobjc2_pools_start(void);
id libobjc2_autorelease(id object);
void libobjc2_visit_pooled(uintptr_t thread, object_visitor *visit);
void libobjc2_pools_adopt(const struct method_name *name, IMP *function);
void libobjc2_pools_check_foundation(void); // after each image

// pointer_array.c
void libobjc2_pointer_array_adopt(const struct method_name *name, IMP *function);

// associations.c. While `libobjc2_releasing_host` is set, objc_release is dropping its
// associations.
extern INTERNAL THREAD_LOCAL const void *libobjc2_releasing_host;
extern INTERNAL THREAD_LOCAL bool libobjc2_is_peeking; // objc_retainAutorelease is to do nothing

#endif
