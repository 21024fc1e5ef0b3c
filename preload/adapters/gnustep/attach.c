#include "preload/adapters/adapters.h"

#include "preload/adapters/collection_methods.h"
#include "preload/adapters/gnustep/gnustep.h"
#include "preload/adapters/gnustep_base.h"
#include "preload/adapters/zombie_class.h"
#include "preload/session/session.h"

static void describe_class(const void *cls, struct class_description *description) {
    objc_describe_class(cls, description, NULL);
}

static struct adapter gnustep_adapter = {
    .name = "gnustep-gcc",
    .foundation = &gnustep_base,
    .describe_class = describe_class,
    .free_zombie = gnustep_free_zombie,
    .class_of = peek_isa,
    .count_of = gnustep_count,
};

static id autorelease(id object) {
    static _Atomic(SEL) selector;
    SEL name = lazy_selector(&selector, "autorelease");
    return ((id(*)(id, SEL))objc.objc_msg_lookup(object, name))(object, name);
}

static const struct weak_runtime weak_runtime = {
    .autorelease = autorelease,
    .accepts_dying = true,
    .variables_may_move = true,
};

static void hook_method(const struct method_name *name, IMP *function) {
    collection_methods_hook_method(name, function);
    gnustep_counting_hook_method(name, function);
    gnustep_objects_hook_method(name, function);
    gnustep_pools_hook_method(name, function);
}

static bool attach(void *runtime, void *base) {
    // Weak references came in Base 1.31. They are the last set.
    static const struct hook_set *const hook_sets[] = {&gnustep_counting_hooks,
                                                       &gnustep_object_hooks, &weak_hooks};
    bool has_weak = library_symbol(base, "objc_storeWeak") != NULL;
    size_t set_count = COUNT_OF(hook_sets) - !has_weak;
    gnustep_adapter.features = has_weak ? TRACE_HAS_WEAK : 0;

    if (!hook_sets_resolve(base, hook_sets, set_count) || !zombie_class_start(runtime) ||
        !objc_api_start(runtime, &gnustep_adapter))
        return false;
    subject_of_value = gnustep_subject;
    gnustep_objects_start();
    weak_hooks_start(&weak_runtime);
    return hook_sets_install(base, hook_sets, set_count, gnustep_binds_locally());
}

// Each source file has its own tables, and NSObject's are far from the first of Base's. So Base is
// known by its functions, at whichever tables come first.
void gnustep_will_load(void *runtime, const void *tables) {
    static bool is_attached;
    if (!adapter) {
        void *base = library_at(module_symbol(tables, "NSAllocateObject"));
        if (base)
            is_attached = attach(runtime, base);
        else if (class_tables_find_gcc_class(tables, "NSAutoreleasePool"))
            session_refuse("this Foundation is linked statically, or is not GNUstep Base");
    }
    if (is_attached)
        class_tables_read_gcc(tables, hook_method);
}
