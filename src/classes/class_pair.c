// Classes made at run time.
#include "classes/class.h"

#include "dispatch/cache.h"
#include "memory/observer.h"
#include "support/allocate.h"
#include "support/diagnostics.h"

#include <stdlib.h>

static Class create_pair_no_lock(Class superclass, const char *name, size_t extra_bytes,
                                 unsigned long flags) {
    ASSERT_HELD(&class_lock);
    Class cls = allocate(sizeof *cls + extra_bytes);
    cls->isa = allocate(sizeof *cls + extra_bytes);
    cls->name = cls->isa->name = copy_string(name);
    cls->flags = CLASS_DYNAMIC | CLASS_LOADED | flags;
    cls->instance_size = superclass ? superclass->instance_size : (long)sizeof(Class);
    class_attach_no_lock(cls, superclass);
    return cls;
}

Class objc_allocateClassPair(Class superclass, const char *name, size_t extra_bytes) {
    HOLD(&class_lock);
    if (!name || class_table_find_no_lock(name))
        return Nil;
    return create_pair_no_lock(superclass, name, extra_bytes, CLASS_UNDER_CONSTRUCTION);
}

Class class_create_hidden(Class superclass, unsigned long flags) {
    HOLD(&class_lock);
    flags |= CLASS_HIDDEN | (superclass->flags & (CLASS_UNCOUNTED | CLASS_BLOCK));
    return create_pair_no_lock(superclass, superclass->name, 0, flags);
}

void objc_registerClassPair(Class cls) {
    HOLD(&class_lock);
    if (!cls || !class_has(cls, CLASS_UNDER_CONSTRUCTION))
        return;
    store_release(&cls->flags, cls->flags & ~(unsigned long)CLASS_UNDER_CONSTRUCTION);
    class_update_traits_no_lock(cls);
    class_table_add_loaded_no_lock(cls);
}

#define FREE_LISTS(head)                      \
    while (head) {                            \
        __typeof__(head) next = (head)->next; \
        free(head);                           \
        (head) = next;                        \
    }

// A method or property added at run time is one allocation with its list and its strings.
static void free_class_no_lock(Class cls) {
    ASSERT_HELD(&class_lock);
    cache_free_no_lock(cls);
    FREE_LISTS(cls->methods)
    FREE_LISTS(cls->properties)
    FREE_LISTS(cls->protocols)
    FOR_EACH_ITEM(ivar, cls->ivars) {
        free((char *)ivar->name);
        free((char *)ivar->types);
        free(ivar->offset);
    }
    free(cls->ivars);
    free(cls);
}

static void destroy_pair_no_lock(Class cls) {
    ASSERT_HELD(&class_lock);
    ASSERT(class_has(cls, CLASS_DYNAMIC), "only a class that was made at run time is freed");
    free((char *)cls->name);
    free_class_no_lock(cls->isa);
    free_class_no_lock(cls);
}

// A clone's hidden class is a subclass of its prototype's. The prototype may die first, during its
// last clone's teardown. Its class is then only marked, and is freed together with the clone's.
void class_dispose_hidden(Class cls) {
    HOLD(&class_lock);
    class_set_no_lock(cls, CLASS_ABANDONED);
    while (class_has(cls, CLASS_ABANDONED) && !cls->first_subclass) {
        Class superclass = cls->superclass;
        class_detach_no_lock(cls);
        destroy_pair_no_lock(cls);
        cls = superclass;
    }
}

static bool may_dispose(Class cls) {
    HOLD(&class_lock);
    // A root's metaclass is among its subclasses, and does not count.
    Class subclass = cls->first_subclass == cls->isa ? cls->isa->next_sibling : cls->first_subclass;
    if (class_has(cls, CLASS_DYNAMIC) && !subclass)
        return true;
    inform("objc_disposeClassPair() leaves %s as it is: it %s", cls->name,
           subclass ? "has subclasses" : "is not from objc_allocateClassPair()");
    return false;
}

void objc_disposeClassPair(Class cls) {
    if (!cls || !may_dispose(cls))
        return;
    // These run the values' -dealloc, so they come before the lock.
    objc_removeAssociatedObjects((id)cls);
    objc_removeAssociatedObjects((id)cls->isa);
    HOLD(&class_lock);
    class_detach_no_lock(cls);
    class_table_remove_no_lock(cls);
    // Zombies and observers go on naming a class by its address.
    if (!cls->isa->zombie && !is_observed())
        destroy_pair_no_lock(cls);
}
