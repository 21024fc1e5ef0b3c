// The structures that clang emits for -fobjc-runtime=gnustep-2.0. The runtime uses them in place.
//
// A class's methods, properties and protocols are each a chain of lists, newest first. A chain
// grows only at its head, under class_lock and by a release store, so it is read with an acquire
// load and no lock.
#ifndef ARCRT_CLASSES_ABI_H
#define ARCRT_CLASSES_ABI_H

#include "support/compiler.h"

#include <objc/runtime.h>

#include <stdbool.h>

// Every module has its own copy of a selector. Registering one replaces its name with a key.
struct objc_selector {
    union {
        const char *unregistered_name;
        uint64_t key;
    };
    const char *types;
};

struct objc_method {
    IMP imp; // first, so that a method is also a struct objc_slot2
    SEL selector;
    const char *types;
};

// Another thread may swizzle the method. The acquire lets the new function see what that thread
// prepared for it. Without one, Arm may run the function's loads before the load of its address.
ALWAYS_INLINE IMP method_imp(const struct objc_method *method) {
    return load_acquire(&method->imp);
}

struct method_list {
    struct method_list *next;
    int count;
    size_t stride;
    struct objc_method items[];
};

struct objc_ivar {
    const char *name;
    const char *types;
    int *offset; // emitted relative to the end of the superclass
    uint32_t size;
    uint32_t ownership : 2; // enum arcrt_ownership
    uint32_t has_extended_types : 1;
    uint32_t log2_alignment : 6;
};

struct ivar_list {
    int count;
    size_t stride;
    struct objc_ivar items[];
};

struct objc_property {
    const char *name;
    const char *attributes;
    const char *types;
    SEL getter;
    SEL setter;
};

struct property_list {
    int count;
    int stride;
    struct property_list *next;
    struct objc_property items[];
};

struct protocol_list {
    struct protocol_list *next;
    size_t count;
    Protocol *items[];
};

struct description_list {
    int count;
    int stride;
    struct objc_method_description items[];
};

struct objc_protocol {
    Class isa;
    const char *name;
    struct protocol_list *protocols;
    struct description_list *methods[2][2]; // [is optional][is of the class]
    struct property_list *properties[2][2]; // [is of the class][is optional]
};

// The compiler leaves as zero the members marked "ours". The size is part of the ABI too: a
// program may hold a copy of an exported class.
struct objc_class {
    Class isa;
    Class superclass;
    const char *name;
    long version;
    unsigned long flags; // enum class_flag
    long instance_size;  // emitted as minus the size of the class's own ivars
    struct ivar_list *ivars;
    struct method_list *methods;
    struct method_cache *cache; // ours
    Class first_subclass;       // ours
    union {                     // ours
        Method cxx_construct;   // the class's own, not inherited
        Class described;        // of a metaclass: its class. Of a zombie class: what it stands for
    };
    union {                  // ours
        Method cxx_destruct; // the class's own
        Class zombie;        // of a metaclass: the class of its class's dead instances
    };
    Class next_sibling; // ours
    struct protocol_list *protocols;
    Method dealloc;      // ours: its own or inherited
    Class dealloc_owner; // ours
    struct property_list *properties;
};

struct objc_category {
    const char *name;
    const char *class_name;
    struct method_list *instance_methods;
    struct method_list *class_methods;
    struct protocol_list *protocols;
    struct property_list *instance_properties;
    struct property_list *class_properties;
};

struct class_alias {
    const char *name;
    Class *cls;
};

struct constant_string {
    Class isa;
    uint32_t encoding; // in its low two bits: 0 for ASCII, 2 for UTF-16
    uint32_t length;
    uint32_t size;
    uint32_t hash;
    const void *data;
};

#define SECTION_OF(type) \
    struct {             \
        type *begin;     \
        type *end;       \
    }

// What a program or library gives to __objc_load(). A section may hold entries that are all zero.
struct module {
    uint64_t version;
    SECTION_OF(struct objc_selector) selectors;
    SECTION_OF(Class) classes;
    SECTION_OF(Class) class_references;
    SECTION_OF(struct objc_category) categories;
    SECTION_OF(struct objc_protocol) protocols;
    SECTION_OF(Protocol *) protocol_references;
    SECTION_OF(struct class_alias) aliases;
    SECTION_OF(struct constant_string) strings;
};

#define FOR_EACH_IN_SECTION(item, section) \
    for (__auto_type item = (section).begin; item < (section).end; item++)

// A later compiler may make items longer, and says so in the list's stride.
#define LIST_ITEM(list, index) \
    ((__typeof__(&(list)->items[0]))((char *)(list)->items + (size_t)(index) * (list)->stride))

// `list` may be NULL.
#define FOR_EACH_ITEM(item, list)                                            \
    for (__typeof__(&(list)->items[0]) item = (list) ? (list)->items : NULL; \
         item && item < LIST_ITEM(list, (list)->count);                      \
         item = (__typeof__(item))((char *)item + (list)->stride))

#define FOR_EACH_LIST(list, head)                                                  \
    for (__typeof__(head) list = __atomic_load_n(&(head), __ATOMIC_ACQUIRE); list; \
         list = list->next)

#endif
