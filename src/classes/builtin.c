// The classes that the runtime itself must have: Protocol, its root, and those of tagged pointers.
#include "classes/class.h"

Class tagged_classes[TAG_MASK + 1];

static struct objc_class object_meta = {.name = "Object"};
static struct objc_class protocol_meta = {.name = "Protocol"};

EXPORT struct objc_class object_class __asm__("._OBJC_CLASS_Object") = {
    .isa = &object_meta,
    .name = "Object",
    .flags = CLASS_LOADED,
};

// As the compiler does, this gives the size of the class's own ivars, negated.
struct objc_class protocol_class = {
    .isa = &protocol_meta,
    .superclass = &object_class,
    .name = "Protocol",
    .flags = CLASS_LOADED | CLASS_UNCOUNTED,
    .instance_size = -(long)(sizeof(struct objc_protocol) - sizeof(Class)),
};

EXPORT Class object_class_reference __asm__("._OBJC_REF_CLASS_Object") = &object_class;
EXPORT Class protocol_class_reference __asm__("._OBJC_REF_CLASS_Protocol") = &protocol_class;

static id return_self(id self) {
    return self;
}

static BOOL conforms_to(Protocol *self, SEL selector, Protocol *other) {
    (void)selector;
    return protocol_conformsToProtocol(self, other);
}

#define ADD_METHOD(cls, name, function, types) \
    class_addMethod(cls, sel_registerName(name), CAST_FUNCTION(IMP, function), types)

void builtin_classes_start(void) {
    lock(&class_lock);
    class_realize_no_lock(&protocol_class);
    unlock(&class_lock);

    // Enough for a protocol to be kept in a variable or a collection.
    ADD_METHOD(&protocol_class, "retain", return_self, "@16@0:8");
    ADD_METHOD(&protocol_class, "release", return_self, "Vv16@0:8");
    ADD_METHOD(&protocol_class, "autorelease", return_self, "@16@0:8");
    ADD_METHOD(&protocol_class, "self", return_self, "@16@0:8");
    ADD_METHOD(&protocol_class, "class", object_getClass, "#16@0:8");
    ADD_METHOD(&protocol_class, "conformsTo:", conforms_to, "C24@0:8@16");
    ADD_METHOD(protocol_class.isa, "class", return_self, "#16@0:8");
}

BOOL objc_registerSmallObjectClass_np(Class cls, uintptr_t tag) {
    HOLD(&class_lock);
    if (!cls || tag == 0 || tag > TAG_MASK || (tagged_classes[tag] && tagged_classes[tag] != cls))
        return NO;
    store_release(&tagged_classes[tag], cls);
    class_set_no_lock(cls, CLASS_TAGGED);
    return YES;
}
