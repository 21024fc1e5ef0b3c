// The class tree. A root's metaclass is a subclass of that root, so one walk down from a class
// reaches everything that inherits its methods.
//
// The links down are read only under class_lock. Those up, `superclass` and a metaclass's `isa`,
// are read with no lock, and class_setSuperclass() changes them in a class that is in use. So they
// are stored by a release. A reader needs no acquire: its next loads depend on the link's value.
#include "classes/class.h"

#include "dispatch/cache.h"

static void link_below_no_lock(Class cls, Class superclass) {
    ASSERT_HELD(&class_lock);
    store_release(&cls->superclass, superclass);
    if (superclass) {
        cls->next_sibling = superclass->first_subclass;
        superclass->first_subclass = cls;
    }
}

static void unlink_from_superclass_no_lock(Class cls) {
    ASSERT_HELD(&class_lock);
    if (!cls->superclass)
        return;
    Class *link = &cls->superclass->first_subclass;
    while (*link != cls) {
        ASSERT(*link, "a class is among the subclasses of its superclass");
        link = &(*link)->next_sibling;
    }
    *link = cls->next_sibling;
    cls->next_sibling = Nil;
}

static void set_root_metaclass_no_lock(Class meta, Class root_meta) {
    ASSERT_HELD(&class_lock);
    store_release(&meta->isa, root_meta);
    for (Class subclass = meta->first_subclass; subclass; subclass = subclass->next_sibling)
        set_root_metaclass_no_lock(subclass, root_meta);
}

void class_attach_no_lock(Class cls, Class superclass) {
    ASSERT_HELD(&class_lock);
    ASSERT(!superclass || class_has(superclass, CLASS_REALIZED),
           "a class is realized after its superclass");
    Class meta = cls->isa;
    meta->described = cls;
    meta->instance_size = sizeof(struct objc_class);
    link_below_no_lock(cls, superclass);
    link_below_no_lock(meta, superclass ? superclass->isa : cls);
    set_root_metaclass_no_lock(meta, superclass ? superclass->isa->isa : meta);
    if (!cls->cache)
        cls->cache = meta->cache = &empty_cache;
    class_set_no_lock(meta, CLASS_META | CLASS_REALIZED | CLASS_UNCOUNTED);
    class_set_no_lock(cls, CLASS_REALIZED);
    class_update_traits_no_lock(meta);
    class_update_traits_no_lock(cls);
}

void class_detach_no_lock(Class cls) {
    ASSERT_HELD(&class_lock);
    unlink_from_superclass_no_lock(cls);
    unlink_from_superclass_no_lock(cls->isa);
}

// A superclass is realized on demand, so the order in which modules are loaded does not matter.
void class_realize_no_lock(Class cls) {
    ASSERT_HELD(&class_lock);
    if (class_has(cls, CLASS_REALIZED))
        return;
    if (cls->superclass)
        class_realize_no_lock(cls->superclass);
    class_lay_out_no_lock(cls);
    protocol_list_register_no_lock(cls->protocols);
    class_attach_no_lock(cls, cls->superclass);
    class_table_add_loaded_no_lock(cls);
}
