// <objc/slot.h>: libobjc2's lookups, which return a slot that holds the function to call. A method
// begins with its function, so it serves as its own struct objc_slot2.
#include "dispatch/lookup.h"

// Each is good until the thread's next lookup. The first is for a function that is no method, such
// as a forwarder, and the second for the functions that return the older struct objc_slot.
static THREAD_LOCAL struct objc_slot2 temporary_slot;
static THREAD_LOCAL struct objc_slot old_slot;

static void set_version(uint64_t *version, uint64_t value) {
    if (version)
        *version = value;
}

struct objc_slot2 *objc_get_slot2(Class cls, SEL selector, uint64_t *version) {
    set_version(version, load_acquire(&objc_method_cache_version));
    return cls && selector ? (struct objc_slot2 *)lookup_method(cls, selector) : NULL;
}

static struct objc_slot2 *slot_for(IMP imp, Class cls, SEL selector, uint64_t *version) {
    struct objc_slot2 *slot = objc_get_slot2(cls, selector, version);
    if (slot)
        return slot;
    set_version(version, 0);
    temporary_slot.method = imp;
    return &temporary_slot;
}

struct objc_slot2 *objc_slot_lookup_version(id *receiver, SEL selector, uint64_t *version) {
    id original = *receiver;
    IMP imp = objc_msg_lookup2(receiver, selector);
    return slot_for(imp, original && original == *receiver ? class_of(original) : Nil, selector,
                    version);
}

struct objc_slot2 *objc_slot_lookup_super2(struct objc_super *super, SEL selector) {
    IMP imp = objc_msg_lookup_super(super, selector);
    return slot_for(imp, super->receiver ? super->super_class : Nil, selector, NULL);
}

static struct objc_slot *old_slot_for(IMP imp, Class cls, SEL selector) {
    Method method = cls ? lookup_method(cls, selector) : NULL;
    Class owner = method ? cls : Nil;
    while (owner && !class_own_method(owner, selector))
        owner = owner->superclass;
    old_slot = (struct objc_slot){
        .owner = owner,
        .types = method_getTypeEncoding(method),
        .method = imp,
        .selector = method ? method->selector : selector,
    };
    return &old_slot;
}

struct objc_slot *objc_get_slot(Class cls, SEL selector) {
    struct objc_slot2 *slot = objc_get_slot2(cls, selector, NULL);
    return slot ? old_slot_for(method_imp((Method)slot), cls, selector) : NULL;
}

struct objc_slot *objc_msg_lookup_sender(id *receiver, SEL selector, id sender) {
    (void)sender;
    IMP imp = objc_msg_lookup2(receiver, selector);
    return old_slot_for(imp, *receiver ? class_of(*receiver) : Nil, selector);
}

struct objc_slot *objc_slot_lookup_super(struct objc_super *super, SEL selector) {
    IMP imp = objc_msg_lookup_super(super, selector);
    return old_slot_for(imp, super->super_class, selector);
}
