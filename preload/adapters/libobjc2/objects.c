// Allocation and disposal.
#include "preload/adapters/libobjc2/libobjc2.h"

#include "preload/adapters/side_table.h"
#include "preload/adapters/zombie_class.h"

#include <malloc.h>

enum { SMALL_OBJECT_MASK = 7 };

static struct {
    id (*create)(Class cls, size_t extra_bytes);
    id (*copy)(id object, size_t size);
    id (*dispose)(id object);
} original;

static _Atomic(SEL) destruct_selector;

ALWAYS_INLINE id note_birth(id object, size_t size) {
    if (object && !((uintptr_t)object & SMALL_OBJECT_MASK))
        life_begin(object, visible_class_of(object), size, NULL);
    return object;
}

static id hook_create(Class cls, size_t extra_bytes) {
    id object = original.create(cls, extra_bytes);
    return note_birth(object, object ? objc.class_getInstanceSize(cls) + extra_bytes : 0);
}

// Whether the copy came through hook_create() depends on what libobjc2's compiler inlined.
static id hook_copy(id object, size_t size) {
    id copy = original.copy(object, size);
    return shadow_state(copy) == SHADOW_LIVE ? copy : note_birth(copy, size);
}

// A hidden class's destructor drops the object's associations, and frees the class.
ALWAYS_INLINE void run_destructors(id object) {
    for (const struct libobjc2_class *cls = isa_of(object), *above = NULL; cls; cls = above) {
        above = cls->prefix.superclass;
        if (LIKELY(!cls->destruct))
            continue;
        bool is_hidden = cls->prefix.flags & CLASS_HIDDEN;
        if (!is_hidden)
            life_record_stage(TRACE_CXX_DESTRUCT, object, cls);
        else if (side_table_remove_associations(object))
            life_record_stage(TRACE_REMOVE_ASSOCIATIONS, object, NULL);
        associations_releasing_host = is_hidden ? object : NULL;
        cls->destruct(object, lazy_selector(&destruct_selector, ".cxx_destruct"));
        associations_releasing_host = NULL;
    }
}

static id hook_dispose(id object) {
    unsigned state = life_begin_disposal(object);
    if (UNLIKELY(state == SHADOW_DEAD))
        return NULL;
    Class zombie = state == SHADOW_UNKNOWN ? NULL : zombie_class();
    if (UNLIKELY(!zombie))
        return original.dispose(object);

    Class cls = visible_class_of(object);
    bool had_hidden_class = cls != isa_of(object);
    run_destructors(object);
    if (had_hidden_class) // which its destructor has freed
        *(Class *)object = cls;
    life_end(object, zombie, objc.class_getInstanceSize(cls),
             malloc_usable_size((uintptr_t *)object - 1), had_hidden_class);
    return NULL;
}

// An object comes one word after its count, and so is at an odd word, where a heap block is not.
// The zombie class has no destructors, so disposing of an object only frees it.
void libobjc2_free_zombie(void *object) {
    if (shadow_odd_word(object))
        original.dispose(object);
    else
        free(object);
}

static const struct binding bindings[] = {
    {"class_createInstance", &original.create, hook_create, false},
    {"object_copy", &original.copy, hook_copy, false},
    {"object_dispose", &original.dispose, hook_dispose, false},
};

const struct hook_set libobjc2_object_hooks = {bindings, COUNT_OF(bindings)};
