// Allocation and disposal.
#include "preload/adapters/objfw/objfw.h"

#include "preload/session/faults.h"

#include <malloc.h>

static struct {
    id (*create)(Class cls, size_t extra_bytes);
    id (*dispose)(id object);
    void *(*destruct)(id object);
} original;

// glibc's next chunk starts at the last word of a full one. If that word were the whole object,
// malloc's own pointers to the next chunk would seem to hold it. So such an object is padded.
static id hook_create(Class cls, size_t extra_bytes) {
    size_t size = objc.class_getInstanceSize(cls);
    bool is_one_word = size == sizeof(Class) && !extra_bytes;
    id object = original.create(cls, is_one_word ? sizeof(Class) : extra_bytes);
    if (object)
        life_begin(object, isa_of(object), size + extra_bytes, NULL);
    return object;
}

// The class whose .cxx_destruct runs first, or NULL.
static Class first_destructor(const struct class_info *info) {
    for (; info && info->description.flags & TRACE_CLASS_HAS_CXX_DESTRUCT;
         info = info->superclass) {
        if (class_noted_method(info->description.name, NOTED_CXX_DESTRUCT))
            return info->address;
    }
    return NULL;
}

static id hook_dispose(id object) {
    unsigned state = life_begin_disposal(object);
    if (UNLIKELY(state == SHADOW_DEAD))
        return NULL;
    if (UNLIKELY(state == SHADOW_UNKNOWN))
        return original.dispose(object);

    if (is_weakly_referenced(object))
        objfw_clear_weak_variables(object);
    const struct class_info *info = class_info_of(isa_of(object));
    Class destructor = first_destructor(info);
    if (destructor)
        life_record_stage(TRACE_CXX_DESTRUCT, object, destructor);
    original.destruct(object);
    if (UNLIKELY(shadow_state(object) != state)) { // a destructor has brought a second -dealloc
        report_dead_message(object, "dealloc");
        return NULL;
    }
    life_end(object, objfw_zombie_class, info->description.instance_size,
             malloc_usable_size(objfw_count_word(object)), false);
    return NULL;
}

void objfw_free_zombie(void *object) {
    free(isa_of(object) == objfw_zombie_block_class ? object : objfw_count_word(object));
}

static const struct binding bindings[] = {
    {"class_createInstance", &original.create, hook_create, false},
    {"object_dispose", &original.dispose, hook_dispose, false},
    {"objc_destructInstance", &original.destruct, NULL, false},
};

const struct hook_set objfw_object_hooks = {bindings, COUNT_OF(bindings)};
