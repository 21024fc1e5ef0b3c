// Classes: their flags, their tree and the table of their names.
#ifndef ARCRT_CLASSES_CLASS_H
#define ARCRT_CLASSES_CLASS_H

#include "classes/selector.h"

// Guards the class tree, the tables of names, every change to a class and the filling of caches.
// No code of the program runs under it.
extern HIDDEN struct lock class_lock;

// Flags change under class_lock, by a release store, and are read with no lock by an acquire load.
// Each is set after what it stands for is done: whoever sees CLASS_REALIZED sees the class's layout
// and cache, and whoever sees CLASS_INITIALIZED sees what +initialize wrote.
enum class_flag {
    // The compiler sets the first, and tests the second before a direct class method runs.
    CLASS_META = 1 << 0,
    CLASS_INITIALIZED = 1 << 8, // +initialize is over, so the cache may fill

    CLASS_REALIZED = 1 << 1, // it is laid out and in the class tree
    CLASS_LOADED = 1 << 2,   // its +load, if it has one, has been called or is about to be
    CLASS_DYNAMIC = 1 << 3,  // from objc_allocateClassPair()
    CLASS_UNDER_CONSTRUCTION = 1 << 4, // until objc_registerClassPair()
    CLASS_HIDDEN = 1 << 5,             // a subclass for one object's own methods: see prototypes.c
    CLASS_CLONE = 1 << 6,              // hidden, and its object has a prototype
    CLASS_ABANDONED = 1 << 7,          // hidden, and its object is dead
    CLASS_ZOMBIE = 1 << 9,
    CLASS_TAGGED = 1 << 10,    // its instances are tagged pointers
    CLASS_UNCOUNTED = 1 << 11, // its instances with a raw isa are constants, or on the stack
    CLASS_BLOCK = 1 << 12,
    CLASS_RECYCLED = 1 << 13, // its -dealloc keeps the object for another use

    // Traits: what the fast paths need to know of the methods. CUSTOM means that the method is
    // overridden and must be sent, and TRIVIAL that it can be skipped. They are inherited.
    CLASS_CUSTOM_RETAIN = 1 << 18,
    CLASS_CUSTOM_RELEASE = 1 << 19,
    CLASS_CUSTOM_AUTORELEASE = 1 << 20,
    CLASS_CUSTOM_ALLOWS_WEAK = 1 << 21,
    CLASS_CUSTOM_RETAIN_WEAK = 1 << 22,
    CLASS_TRIVIAL_ALLOC = 1 << 23,           // on the metaclass
    CLASS_TRIVIAL_ALLOC_WITH_ZONE = 1 << 24, // on the metaclass
    CLASS_TRIVIAL_INIT = 1 << 25,
    CLASS_HAS_CXX_CTOR = 1 << 26,
    CLASS_HAS_CXX_DTOR = 1 << 27,
    CLASS_OVERALIGNED = 1 << 28, // an ivar needs more alignment than malloc gives
    CLASS_TRAITS = (CLASS_OVERALIGNED << 1) - CLASS_CUSTOM_RETAIN, // all of those
};

ALWAYS_INLINE bool class_has(Class cls, unsigned long any_of_flags) {
    return load_acquire(&cls->flags) & any_of_flags;
}

static inline void class_set_no_lock(Class cls, unsigned long flags) {
    ASSERT_HELD(&class_lock);
    store_release(&cls->flags, cls->flags | flags);
}

// Adds to one of the chains of lists in abi.h. `list` may be NULL.
#define PREPEND_LIST_NO_LOCK(head, list)                       \
    do {                                                       \
        ASSERT_HELD(&class_lock);                              \
        if (list) {                                            \
            (list)->next = (head);                             \
            __atomic_store_n(&(head), list, __ATOMIC_RELEASE); \
        }                                                      \
    } while (0)

// The class that the program sees for an object whose isa is `cls`.
ALWAYS_INLINE Class class_visible(Class cls) {
    while (unlikely(class_has(cls, CLASS_HIDDEN)))
        cls = cls->superclass;
    return cls;
}

// realize.c. Makes an emitted class and its superclasses ready for use, unless that is done.
void class_realize_no_lock(Class cls);
// Puts a class and its metaclass into the tree below `superclass`, which may be Nil.
void class_attach_no_lock(Class cls, Class superclass);
void class_detach_no_lock(Class cls);

// traits.c. Works out the traits of `cls` and all below it.
void class_update_traits_no_lock(Class cls);
// Called when a method has been given another function.
void class_note_swizzle_no_lock(Method method);

// class_table.c. Adding returns false if the name is taken.
bool class_table_add_no_lock(const char *name, Class cls, bool is_alias);
void class_table_add_loaded_no_lock(Class cls);
void class_table_remove_no_lock(Class cls);
Class class_table_find_no_lock(const char *name);
void class_table_visit_roots_no_lock(void (*visit)(Class cls));

// methods.c. The first two take no lock and use no cache.
Method method_in_list(const struct method_list *list, SEL selector);
Method class_own_method(Class cls, SEL selector);
void class_add_methods_no_lock(Class cls, struct method_list *list);

// ivars.c
void class_lay_out_no_lock(Class cls);
size_t class_instance_alignment(Class cls);

// properties.c
void property_add_no_lock(struct property_list **head, const char *name,
                          const objc_property_attribute_t *attributes, unsigned count);
objc_property_t property_find(struct property_list *const *head, const char *name);
objc_property_t *property_copy_list(struct property_list *const *head, unsigned *count);

// protocols.c. Each module has its own copy of a protocol, and the first to be registered is the
// one that is used. The first function returns that one, and the second puts it into the list.
Protocol *protocol_register_no_lock(Protocol *protocol);
void protocol_list_register_no_lock(struct protocol_list *list);

// class_pair.c. The class has no name of its own, and is ready for instances.
Class class_create_hidden(Class superclass, unsigned long flags);
void class_dispose_hidden(Class cls);

// builtin.c
extern EXPORT struct objc_class protocol_class __asm__("._OBJC_CLASS_Protocol");
// An entry is set once, under class_lock and by a release store, to a class that is realized.
extern HIDDEN Class tagged_classes[TAG_MASK + 1];
void builtin_classes_start(void);

#endif
