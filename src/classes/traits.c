// Traits: what a class's methods mean for the fast paths, such as whether objc_retain() must send
// -retain. They are worked out when the methods change, and kept in the class's flags.
#include "classes/class.h"

#include "support/modules.h"

// A class that overrides one of these is sent it, unless it also has -_ARCCompliantRetainRelease.
static const unsigned long custom_flags[SEL_TRAIT_LIMIT] = {
    [SEL_RETAIN] = CLASS_CUSTOM_RETAIN,
    [SEL_RELEASE] = CLASS_CUSTOM_RELEASE,
    [SEL_AUTORELEASE] = CLASS_CUSTOM_AUTORELEASE,
    [SEL_ALLOWS_WEAK_REFERENCE] = CLASS_CUSTOM_ALLOWS_WEAK,
    [SEL_RETAIN_WEAK_REFERENCE] = CLASS_CUSTOM_RETAIN_WEAK,
};

// One of these may be skipped if the class that implements it also has +_TrivialAllocInit.
static const unsigned long trivial_flags[SEL_TRAIT_LIMIT] = {
    [SEL_ALLOC] = CLASS_TRIVIAL_ALLOC,
    [SEL_ALLOC_WITH_ZONE] = CLASS_TRIVIAL_ALLOC_WITH_ZONE,
    [SEL_INIT] = CLASS_TRIVIAL_INIT,
};

static void find_own_methods(Class cls, Method own[SEL_TRAIT_LIMIT]) {
    FOR_EACH_LIST(list, cls->methods) {
        FOR_EACH_ITEM(method, list) {
            size_t index = selector_index(selector_key(method->selector));
            if (index < SEL_TRAIT_LIMIT && !own[index])
                own[index] = method;
        }
    }
}

static unsigned long with_flag(unsigned long flags, unsigned long flag, bool is_set) {
    return is_set ? flags | flag : flags & ~flag;
}

// A marker is an empty method, such as -_ARCCompliantRetainRelease, by which a class says that
// others of its methods need not be sent. A root class's marker does not cover a method that
// another module has put in the place of the root's own, by a category or by swizzling.
static bool marker_covers(Class cls, Method method, Method marker) {
    Class superclass = (class_has(cls, CLASS_META) ? cls->described : cls)->superclass;
    return marker && (superclass ||
                      module_of((const void *)method->imp) == module_of((const void *)marker->imp));
}

static bool inherits_method(Class cls, enum known_selector selector) {
    do
        cls = cls->superclass;
    while (cls && !class_own_method(cls, KNOWN(selector)));
    return cls != Nil;
}

// An override of -_isDeallocating or -_tryRetain counts as one of the public method that calls it,
// below a root class that has both.
static unsigned long private_weak_traits(Class cls, const Method own[SEL_TRAIT_LIMIT]) {
    unsigned long traits = 0;
    if (own[SEL_IS_DEALLOCATING] && inherits_method(cls, SEL_ALLOWS_WEAK_REFERENCE))
        traits |= CLASS_CUSTOM_ALLOWS_WEAK;
    if (own[SEL_TRY_RETAIN] && inherits_method(cls, SEL_RETAIN_WEAK_REFERENCE))
        traits |= CLASS_CUSTOM_RETAIN_WEAK;
    return traits;
}

static unsigned long traits_of_no_lock(Class cls, const Method own[SEL_TRAIT_LIMIT]) {
    ASSERT_HELD(&class_lock);
    unsigned long traits = cls->superclass ? cls->superclass->flags & CLASS_TRAITS : 0;
    Class meta = class_has(cls, CLASS_META) ? cls : cls->isa;
    Method trivial_marker = class_own_method(meta, KNOWN(SEL_TRIVIAL_ALLOC_INIT));
    for (size_t i = 0; i < SEL_TRAIT_LIMIT; i++) {
        if (!own[i])
            continue;
        // A block is counted by the runtime, whatever a Foundation adds to its class.
        bool is_compliant =
            class_has(cls, CLASS_BLOCK) || marker_covers(cls, own[i], own[SEL_ARC_COMPLIANT]);
        traits = with_flag(traits, custom_flags[i], !is_compliant);
        traits = with_flag(traits, trivial_flags[i], marker_covers(cls, own[i], trivial_marker));
    }
    if (!own[SEL_ARC_COMPLIANT] && !class_has(cls, CLASS_BLOCK))
        traits |= private_weak_traits(cls, own);
    if (own[SEL_CXX_CONSTRUCT])
        traits |= CLASS_HAS_CXX_CTOR;
    if (own[SEL_CXX_DESTRUCT])
        traits |= CLASS_HAS_CXX_DTOR;
    if (class_instance_alignment(cls) > _Alignof(max_align_t))
        traits |= CLASS_OVERALIGNED;
    return traits;
}

static void remember_lifetime_methods_no_lock(Class cls, const Method own[SEL_TRAIT_LIMIT]) {
    ASSERT_HELD(&class_lock);
    store_release(&cls->cxx_construct, own[SEL_CXX_CONSTRUCT]);
    store_release(&cls->cxx_destruct, own[SEL_CXX_DESTRUCT]);
    bool inherits = !own[SEL_DEALLOC] && cls->superclass;
    store_release(&cls->dealloc_owner, inherits ? cls->superclass->dealloc_owner : cls);
    store_release(&cls->dealloc, inherits ? cls->superclass->dealloc : own[SEL_DEALLOC]);
}

void class_update_traits_no_lock(Class cls) {
    ASSERT_HELD(&class_lock);
    Method own[SEL_TRAIT_LIMIT] = {NULL};
    find_own_methods(cls, own);
    if (!class_has(cls, CLASS_META))
        remember_lifetime_methods_no_lock(cls, own);
    store_release(&cls->flags,
                  (cls->flags & ~(unsigned long)CLASS_TRAITS) | traits_of_no_lock(cls, own));
    for (Class subclass = cls->first_subclass; subclass; subclass = subclass->next_sibling)
        class_update_traits_no_lock(subclass);
}

// A method does not record its class, so this cannot update just that one. But a swizzle can change
// only what marker_covers() says of a root class, so all the roots are updated.
void class_note_swizzle_no_lock(Method method) {
    ASSERT_HELD(&class_lock);
    size_t index = selector_index(selector_key(method->selector));
    if (index < SEL_TRAIT_LIMIT && (custom_flags[index] | trivial_flags[index]))
        class_table_visit_roots_no_lock(class_update_traits_no_lock);
}
