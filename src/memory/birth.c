#include "memory/birth.h"

#include "dispatch/lookup.h"
#include "memory/teardown.h"
#include "support/diagnostics.h"

#include <stdlib.h>
#include <string.h>

// How far construction got, for undoing it if a C++ constructor throws.
struct construction {
    id object; // nil once all is well
    Class last_done;
    bool owns_memory;
};

static void abandon(const struct construction *construction) {
    if (!construction->object)
        return;
    object_destruct_ivars(construction->object, construction->last_done);
    if (construction->owns_memory)
        object_free(construction->object);
}

static void construct_from_root(struct construction *construction, Class cls) {
    if (cls->superclass)
        construct_from_root(construction, cls->superclass);
    Method constructor = load_acquire(&cls->cxx_construct);
    if (constructor) {
        if (options.print_cxx_ctors)
            inform("-[%s .cxx_construct] runs on %p", cls->name, (void *)construction->object);
        CAST_FUNCTION(id(*)(id, SEL), method_imp(constructor))
        (construction->object, constructor->selector);
    }
    construction->last_done = cls;
}

static NOINLINE void object_cxxConstruct(id object, Class cls, bool owns_memory) {
    struct construction construction ON_EXIT(abandon) = {object, Nil, owns_memory};
    construct_from_root(&construction, cls);
    construction.object = nil;
}

// A class of tagged pointers has no instances in memory, so a new one is the bare tag, with a
// payload of 0.
static id tagged_instance(Class cls) {
    for (uintptr_t tag = 1; tag <= TAG_MASK; tag++) {
        if (tagged_classes[tag] == cls)
            return (id)tag;
    }
    return nil;
}

// Uses malloc() and memset(), because glibc's calloc() skips its fast per-thread cache.
ALWAYS_INLINE id allocate_instance(Class cls, size_t size) {
    id object;
    if (likely(!class_has(cls, CLASS_OVERALIGNED))) {
        object = malloc(size);
    } else {
        size_t alignment = class_instance_alignment(cls);
        object = aligned_alloc(alignment, round_up(size, alignment));
    }
    if (likely(object) && size > sizeof *object)
        memset(object + 1, 0, size - sizeof *object);
    return object;
}

NAMED_FRAME id class_createInstance(Class cls, size_t extra_bytes) {
    if (unlikely(!cls || extra_bytes > PTRDIFF_MAX))
        return nil;
    if (unlikely(class_has(cls, CLASS_TAGGED)))
        return tagged_instance(cls);
    size_t size = cls->instance_size + extra_bytes;
    id object = allocate_instance(cls, size);
    if (unlikely(!object))
        return nil;
    object_begin(object, cls, size, NULL);
    if (unlikely(class_has(cls, CLASS_HAS_CXX_CTOR)))
        object_cxxConstruct(object, cls, true);
    return object;
}

NAMED_FRAME id objc_constructInstance(Class cls, void *zeroed_bytes) {
    id object = zeroed_bytes;
    if (!cls || !object)
        return nil;
    object_begin(object, cls, cls->instance_size, NULL);
    if (class_has(cls, CLASS_HAS_CXX_CTOR))
        object_cxxConstruct(object, cls, false);
    return object;
}

// Clang calls the three exported functions below in the place of the messages, for
// -fobjc-runtime=gnustep-2.2.

ALWAYS_INLINE bool has_trait(Class cls, unsigned long trait) {
    if (unlikely(!class_has(cls, CLASS_INITIALIZED)))
        class_initialize(cls);
    return class_has(cls, trait);
}

ALWAYS_INLINE id allocate_with_zone(Class cls) {
    if (has_trait(cls->isa, CLASS_TRIVIAL_ALLOC_WITH_ZONE))
        return class_createInstance(cls, 0);
    return SEND_WITH(id, cls, SEL_ALLOC_WITH_ZONE, NULL);
}

EXPORT NAMED_FRAME id objc_allocWithZone(Class cls) {
    return cls ? allocate_with_zone(cls) : nil;
}

EXPORT NAMED_FRAME id objc_alloc(Class cls) {
    if (!cls || !has_trait(cls->isa, CLASS_TRIVIAL_ALLOC))
        return SEND(id, cls, SEL_ALLOC);
    return lookup_method(cls->isa, KNOWN(SEL_ALLOC_WITH_ZONE)) ? allocate_with_zone(cls)
                                                               : class_createInstance(cls, 0);
}

EXPORT NAMED_FRAME id objc_alloc_init(Class cls) {
    id object = objc_alloc(cls);
    return object && has_trait(class_of(object), CLASS_TRIVIAL_INIT) ? object
                                                                     : SEND(id, object, SEL_INIT);
}
