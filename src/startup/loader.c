// Loading a program or library. Its constructor calls __objc_load(), and the dynamic loader runs
// constructors one at a time.
#include "classes/class.h"

#include "compat/foundation_copy.h"
#include "compat/foundation_pointer_array.h"
#include "compat/foundation_pool.h"
#include "startup/start.h"
#include "support/allocate.h"
#include "support/diagnostics.h"
#include "support/modules.h"

#include <objc/hooks.h>
#include <objc/objc-arc.h>

#include <stdlib.h>

// A class or category whose +load, if it has one, is still to be called.
struct pending_load {
    Class cls; // Nil while a category waits for its class
    struct objc_category *category;
    Method load; // looked up at once, before a category's +load can hide the class's
    struct pending_load *next;
};

struct load_queue {
    struct pending_load *first;
    struct pending_load **end;
};

// Categories whose class is not loaded yet. Guarded by class_lock.
static struct load_queue waiting_categories = {NULL, &waiting_categories.first};

void (*_objc_load_callback)(Class cls, struct objc_category *category);

static void append_no_lock(struct load_queue *list, Class cls, struct objc_category *category) {
    ASSERT_HELD(&class_lock);
    struct pending_load *pending = allocate(sizeof *pending);
    const struct method_list *methods = category ? category->class_methods : cls->isa->methods;
    *pending = (struct pending_load){cls, category, method_in_list(methods, KNOWN(SEL_LOAD)), NULL};
    *list->end = pending;
    list->end = &pending->next;
}

// A superclass's +load comes before its subclass's.
static void load_class_no_lock(Class cls, struct load_queue *queue) {
    ASSERT_HELD(&class_lock);
    if (!cls || class_has(cls, CLASS_LOADED))
        return;
    class_realize_no_lock(cls);
    load_class_no_lock(cls->superclass, queue);
    class_set_no_lock(cls, CLASS_LOADED);
    append_no_lock(queue, cls, NULL);
}

static void attach_category_no_lock(Class cls, struct objc_category *category) {
    ASSERT_HELD(&class_lock);
    class_add_methods_no_lock(cls->isa, category->class_methods);
    class_add_methods_no_lock(cls, category->instance_methods);
    protocol_list_register_no_lock(category->protocols);
    PREPEND_LIST_NO_LOCK(cls->protocols, category->protocols);
    PREPEND_LIST_NO_LOCK(cls->properties, category->instance_properties);
    PREPEND_LIST_NO_LOCK(cls->isa->properties, category->class_properties);
}

static void attach_waiting_categories_no_lock(struct load_queue *queue) {
    ASSERT_HELD(&class_lock);
    struct pending_load **link = &waiting_categories.first;
    while (*link) {
        struct pending_load *waiting = *link;
        Class cls = class_table_find_no_lock(waiting->category->class_name);
        if (!cls) {
            link = &waiting->next;
            continue;
        }
        load_class_no_lock(cls, queue);
        attach_category_no_lock(cls, waiting->category);
        append_no_lock(queue, cls, waiting->category);
        *link = waiting->next;
        free(waiting);
    }
    waiting_categories.end = link;
}

// The next three return whether the runtime now has pointers into the module.

static bool load_protocols_no_lock(const struct module *module) {
    ASSERT_HELD(&class_lock);
    bool is_referenced = false;
    FOR_EACH_IN_SECTION(protocol, module->protocols) {
        if (protocol->name)
            is_referenced |= protocol_register_no_lock(protocol) == protocol;
    }
    FOR_EACH_IN_SECTION(reference, module->protocol_references) {
        if (*reference)
            *reference = protocol_register_no_lock(*reference);
    }
    return is_referenced;
}

static bool load_classes_no_lock(const struct module *module, struct load_queue *queue) {
    ASSERT_HELD(&class_lock);
    bool is_referenced = false;
    FOR_EACH_IN_SECTION(cls, module->classes) {
        is_referenced |= *cls != Nil;
        load_class_no_lock(*cls, queue);
    }
    FOR_EACH_IN_SECTION(category, module->categories) {
        is_referenced |= category->class_name != NULL;
        if (category->class_name)
            append_no_lock(&waiting_categories, Nil, category);
    }
    attach_waiting_categories_no_lock(queue);
    FOR_EACH_IN_SECTION(alias, module->aliases) {
        if (alias->name && alias->cls && *alias->cls)
            class_table_add_no_lock(alias->name, *alias->cls, true);
    }
    return is_referenced;
}

static bool load_strings_no_lock(const struct module *module) {
    ASSERT_HELD(&class_lock);
    bool is_referenced = false;
    FOR_EACH_IN_SECTION(string, module->strings) {
        is_referenced |= string->isa != Nil;
        if (string->isa) {
            class_realize_no_lock(string->isa);
            class_set_no_lock(string->isa, CLASS_UNCOUNTED);
        }
    }
    return is_referenced;
}

// A class with +_loadsWithoutPool promises that its own +load autoreleases nothing.
static bool needs_pool(const struct pending_load *pending) {
    return pending->load && (pending->category ||
                             !class_own_method(pending->cls->isa, KNOWN(SEL_LOADS_WITHOUT_POOL)));
}

// One pool serves all of a module's +load methods, and is pushed for the first that needs it.
static void run_load_methods(struct pending_load *pending) {
    void *pool = NULL;
    while (pending) {
        if (!pending->category) {
            foundation_copy_adopt(pending->cls);
            foundation_pool_adopt(pending->cls);
            foundation_pointer_array_adopt(pending->cls);
        }
        if (_objc_load_callback)
            _objc_load_callback(pending->cls, pending->category);
        if (!pool && needs_pool(pending))
            pool = objc_autoreleasePoolPush();
        IMP load = method_getImplementation(pending->load);
        if (load)
            CAST_FUNCTION(void (*)(Class, SEL), load)(pending->cls, KNOWN(SEL_LOAD));
        struct pending_load *next = pending->next;
        free(pending);
        pending = next;
    }
    if (pool)
        objc_autoreleasePoolPop(pool);
}

EXPORT void __objc_load(struct module *module) {
    // The ABI has had only one version. A module that is loaded gets a mark in its place, because
    // it may have several constructors that each call this.
    static const uint64_t abi_version = 0;
    static const uint64_t loaded_mark = UINT64_MAX;
    runtime_start();
    if (module->version == loaded_mark)
        return;
    if (module->version != abi_version)
        fatal("a module has version %lu of the ABI: compile it with -fobjc-runtime=gnustep-2.0",
              module->version);
    module->version = loaded_mark;

    FOR_EACH_IN_SECTION(selector, module->selectors) {
        if (selector->key)
            selector_register(selector);
    }
    struct load_queue queue = {NULL, &queue.first};
    lock(&class_lock);
    bool is_referenced = load_protocols_no_lock(module);
    is_referenced |= load_classes_no_lock(module, &queue);
    is_referenced |= load_strings_no_lock(module);
    unlock(&class_lock);

    // As on Apple's systems, dlclose() does not unload classes: instances and caches outlive it.
    if (is_referenced)
        module_pin(module);
    run_load_methods(queue.first);
}

// What a module compiled for GCC's runtime, or for gnustep-1.x, calls instead.
EXPORT void __objc_exec_class(const void *module) {
    const struct link_map *file = module_of(module);
    fatal("%s is compiled for an older ABI, which arcrt cannot run: compile it with clang and "
          "-fobjc-runtime=gnustep-2.0",
          file && *file->l_name ? file->l_name : "the program");
}
