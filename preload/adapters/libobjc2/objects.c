// Allocation and disposal.
#include "preload/adapters/libobjc2/libobjc2.h"

#include "preload/adapters/libobjc2/side_table.h"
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
    if (!object || (uintptr_t)object & SMALL_OBJECT_MASK)
        return object;
    OBJECT_SCOPE(object);
    record_alloc(object, visible_class_of(object), size, NULL);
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

ALWAYS_INLINE void note_stage(enum trace_kind kind, id object, Class cls, Class method_class) {
    OBJECT_SCOPE(object);
    record_stage(kind, object, cls, libobjc2_count(object), method_class, 0);
}

// A hidden class's destructor drops the object's associations, and frees the class.
ALWAYS_INLINE void run_destructors(id object, Class visible_class) {
    for (const struct libobjc2_class *cls = isa_of(object), *above = NULL; cls; cls = above) {
        above = cls->superclass;
        if (LIKELY(!cls->destruct))
            continue;
        bool is_hidden = cls->flags & CLASS_HIDDEN;
        if (!is_hidden)
            note_stage(TRACE_CXX_DESTRUCT, object, visible_class, cls);
        else if (side_table_remove_associations(object))
            note_stage(TRACE_REMOVE_ASSOCIATIONS, object, visible_class, NULL);
        libobjc2_releasing_host = is_hidden ? object : NULL;
        cls->destruct(object, lazy_selector(&destruct_selector, ".cxx_destruct"));
        libobjc2_releasing_host = NULL;
    }
}

static id hook_dispose(id object) {
    unsigned state = shadow_state(object);
    if (UNLIKELY(state == SHADOW_DEAD)) {
        record_dead_message(object, "dealloc");
        return NULL;
    }
    Class zombie = state == SHADOW_UNKNOWN ? NULL : zombie_class();
    if (UNLIKELY(!zombie))
        return original.dispose(object);

    Class cls = visible_class_of(object);
    bool had_hidden_class = cls != isa_of(object);
    if (UNLIKELY(state == SHADOW_LIVE)) // -dealloc was sent by hand, as a failed -init may do
        note_stage(TRACE_DEALLOC, object, cls, class_info_of(cls)->dealloc_class->address);
    run_destructors(object, cls);
    if (is_weakly_referenced(object))
        weak_record_free(object);

    size_t size = objc.class_getInstanceSize(cls);
    {
        OBJECT_SCOPE(object);
        size_t count = libobjc2_count(object);
        if (had_hidden_class || shadow_bits(shadow_of(object)) & SHADOW_RETAINED_DYING)
            side_table_forget(object);
        record_free(object, cls, count, size);
        *(Class *)object = zombie;
    }
    quarantine_add(object, malloc_usable_size((uintptr_t *)object - 1));
    return NULL;
}

// An object follows its count, and so is never on the boundary that malloc gives a block. The
// zombie class has no destructors, so disposing of one only frees it.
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
