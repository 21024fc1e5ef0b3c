// The public accessors of a class, and of an object's class.
#include "classes/class.h"

#include "dispatch/lookup.h"
#include "memory/isa_copy.h"

struct lock class_lock = LOCK_WITH_RANK(LOCK_CLASSES);

static bool class_descends_from(Class cls, Class ancestor) {
    while (cls && cls != ancestor)
        cls = cls->superclass;
    return cls != Nil;
}

const char *class_getName(Class cls) {
    return cls ? cls->name : "nil";
}

Class class_getSuperclass(Class cls) {
    return cls ? cls->superclass : Nil;
}

Class class_setSuperclass(Class cls, Class superclass) {
    if (!cls || !superclass || class_has(cls, CLASS_META) || class_descends_from(superclass, cls))
        return Nil;
    if (class_has(cls, CLASS_INITIALIZED))
        class_initialize(superclass);
    HOLD(&class_lock);
    Class old = cls->superclass;
    class_detach_no_lock(cls);
    class_attach_no_lock(cls, superclass);
    cache_forget_all_no_lock(cls);
    cache_forget_all_no_lock(cls->isa);
    return old;
}

BOOL class_isMetaClass(Class cls) {
    return cls && class_has(cls, CLASS_META);
}

size_t class_getInstanceSize(Class cls) {
    return cls ? cls->instance_size : 0;
}

int class_getVersion(Class cls) {
    return cls ? (int)cls->version : 0;
}

void class_setVersion(Class cls, int version) {
    if (cls)
        cls->version = version;
}

NAMED_FRAME Class object_getClass(id object) {
    if (unlikely(is_in_isa_copier(__builtin_return_address(0))))
        isa_prepare_for_copy(object);
    Class cls = object ? class_of(object) : Nil;
    return cls ? class_visible(cls) : Nil;
}

const char *object_getClassName(id object) {
    return class_getName(object_getClass(object));
}

BOOL object_isClass(id object) {
    return class_isMetaClass(object_getClass(object));
}

void *object_getIndexedIvars(id object) {
    return is_pointer(object) ? (char *)object + class_of(object)->instance_size : NULL;
}
