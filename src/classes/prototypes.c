// libobjc2's methods for a single object, and its clones. Such methods are kept in a hidden
// subclass that dies with the object. A clone inherits the methods and associations of its
// prototype.
#include "memory/associations.h"
#include "memory/count.h"
#include "memory/side_table.h"

static const char prototype_key;

// GNUstep Base's key-value observing finds the hidden class by reading the isa, so it must be raw.
static Class hidden_class_of(id object, Class superclass, unsigned long flags) {
    isa_make_raw(object);
    uintptr_t isa = isa_load(object);
    if (class_has(isa_class(isa), CLASS_HIDDEN | CLASS_META))
        return isa_class(isa);
    Class hidden = class_create_hidden(superclass, flags);
    if (compare_and_swap(isa_word(object), &isa, (uintptr_t)hidden)) {
        count_set_flag(object, SIDE_HAS_HIDDEN_CLASS, 0);
        return hidden;
    }
    class_dispose_hidden(hidden);
    return hidden_class_of(object, isa_class(isa), flags);
}

static Class class_for_own_methods(id object) {
    return is_pointer(object) ? hidden_class_of(object, class_of(object), 0) : Nil;
}

BOOL object_addMethod_np(id object, SEL name, IMP imp, const char *types) {
    return class_addMethod(class_for_own_methods(object), name, imp, types);
}

IMP object_replaceMethod_np(id object, SEL name, IMP imp, const char *types) {
    return class_replaceMethod(class_for_own_methods(object), name, imp, types);
}

id object_clone_np(id prototype) {
    if (!is_counted(prototype))
        return nil;
    id clone = class_createInstance(object_getClass(prototype), 0);
    if (clone) {
        hidden_class_of(clone, class_for_own_methods(prototype), CLASS_CLONE);
        objc_setAssociatedObject(clone, &prototype_key, prototype,
                                 OBJC_ASSOCIATION_RETAIN_NONATOMIC);
    }
    return clone;
}

id object_getPrototype_np(id object) {
    return object ? association_value(object, &prototype_key) : nil;
}
