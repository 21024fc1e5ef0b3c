// Loading a program or library. Its constructor calls __objc_load(), and the dynamic loader runs
// constructors one at a time.
#include "classes/class.h"

#include "compat/foundation_copy.h"
#include "compat/foundation_pointer_array.h"
#include "compat/foundation_pool.h"
#include "start.h"
#include "support/allocate.h"
#include "support/diagnostics.h"
#include "support/modules.h"

#include <objc/hooks.h>
#include <objc/objc-arc.h>

#include <stdlib.h>

// A class or category whose +load, if it has one, is still to be called.
struct arrival {
    Class cls; // Nil while a category waits for its class
    struct objc_category *category;
    Method load; // found on arrival, before a category can hide it
    struct arrival *next;
};

struct arrivals {
    struct arrival *first;
    struct arrival **end;
};

// Guarded by class_lock.
static struct arrivals waiting_categories = {NULL, &waiting_categories.first};

void (*_objc_load_callback)(Class cls, struct objc_category *category);

static void append(struct arrivals *list, Class cls, struct objc_category *category) {
    struct arrival *arrival = allocate(sizeof *arrival);
    const struct method_list *methods = category ? category->class_methods : cls->isa->methods;
    *arrival = (struct arrival){cls, category, method_in_list(methods, KNOWN(SEL_LOAD)), NULL};
    *list->end = arrival;
    list->end = &arrival->next;
}

// A superclass's +load comes before its subclass's.
static void load_class_no_lock(Class cls, struct arrivals *arrivals) {
    if (!cls || class_has(cls, CLASS_LOADED))
        return;
    class_realize_no_lock(cls);
    load_class_no_lock(cls->superclass, arrivals);
    class_set_no_lock(cls, CLASS_LOADED);
    append(arrivals, cls, NULL);
}

static void attach_category_no_lock(Class cls, struct objc_category *category) {
    class_add_methods_no_lock(cls->isa, category->class_methods);
    class_add_methods_no_lock(cls, category->instance_methods);
    protocol_list_register_no_lock(category->protocols);
    PREPEND_LIST(cls->protocols, category->protocols);
    PREPEND_LIST(cls->properties, category->instance_properties);
    PREPEND_LIST(cls->isa->properties, category->class_properties);
}

static void attach_waiting_categories_no_lock(struct arrivals *arrivals) {
    struct arrival **link = &waiting_categories.first;
    while (*link) {
        struct arrival *waiting = *link;
        Class cls = class_table_find_no_lock(waiting->category->class_name);
        if (!cls) {
            link = &waiting->next;
            continue;
        }
        load_class_no_lock(cls, arrivals);
        attach_category_no_lock(cls, waiting->category);
        append(arrivals, cls, waiting->category);
        *link = waiting->next;
        free(waiting);
    }
    waiting_categories.end = link;
}

// Each of these returns whether the runtime now holds pointers into the module.

static bool load_protocols_no_lock(const struct module *module) {
    bool is_held = false;
    FOR_EACH_IN_SECTION(protocol, module->protocols) {
        if (protocol->name)
            is_held |= protocol_register_no_lock(protocol) == protocol;
    }
    FOR_EACH_IN_SECTION(reference, module->protocol_references) {
        if (*reference)
            *reference = protocol_register_no_lock(*reference);
    }
    return is_held;
}

static bool load_classes_no_lock(const struct module *module, struct arrivals *arrivals) {
    bool is_held = false;
    FOR_EACH_IN_SECTION(cls, module->classes) {
        is_held |= *cls != Nil;
        load_class_no_lock(*cls, arrivals);
    }
    FOR_EACH_IN_SECTION(category, module->categories) {
        is_held |= category->class_name != NULL;
        if (category->class_name)
            append(&waiting_categories, Nil, category);
    }
    attach_waiting_categories_no_lock(arrivals);
    FOR_EACH_IN_SECTION(alias, module->aliases) {
        if (alias->name && alias->cls && *alias->cls)
            class_table_add_no_lock(alias->name, *alias->cls, true);
    }
    return is_held;
}

static bool load_strings_no_lock(const struct module *module) {
    bool is_held = false;
    FOR_EACH_IN_SECTION(string, module->strings) {
        is_held |= string->isa != Nil;
        if (string->isa) {
            class_realize_no_lock(string->isa);
            class_set_no_lock(string->isa, CLASS_UNCOUNTED);
        }
    }
    return is_held;
}

// A class with +_loadsWithoutPool promises that its own +load autoreleases nothing.
static bool needs_pool(const struct arrival *arrival) {
    return arrival->load && (arrival->category ||
                             !class_own_method(arrival->cls->isa, KNOWN(SEL_LOADS_WITHOUT_POOL)));
}

// One pool serves all of a module's +load methods, and is pushed for the first that needs it.
static void announce_arrivals(struct arrival *arrival) {
    void *pool = NULL;
    while (arrival) {
        if (!arrival->category) {
            foundation_copy_adopt(arrival->cls);
            foundation_pool_adopt(arrival->cls);
            foundation_pointer_array_adopt(arrival->cls);
        }
        if (_objc_load_callback)
            _objc_load_callback(arrival->cls, arrival->category);
        if (!pool && needs_pool(arrival))
            pool = objc_autoreleasePoolPush();
        IMP load = method_getImplementation(arrival->load);
        if (load)
            CAST_FUNCTION(void (*)(Class, SEL), load)(arrival->cls, KNOWN(SEL_LOAD));
        struct arrival *next = arrival->next;
        free(arrival);
        arrival = next;
    }
    if (pool)
        objc_autoreleasePoolPop(pool);
}

EXPORT void __objc_load(struct module *module) {
    // The one version there is. A loaded module is marked, as it may have several constructors.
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
    struct arrivals arrivals = {NULL, &arrivals.first};
    lock(&class_lock);
    bool is_held = load_protocols_no_lock(module);
    is_held |= load_classes_no_lock(module, &arrivals);
    is_held |= load_strings_no_lock(module);
    unlock(&class_lock);

    // As on Apple's systems, dlclose() does not unload classes: instances and caches outlive it.
    if (is_held)
        module_pin(module);
    announce_arrivals(arrivals.first);
}

// What a module compiled for GCC's runtime, or for gnustep-1.x, calls instead.
EXPORT void __objc_exec_class(const void *module) {
    const struct link_map *file = module_of(module);
    fatal("%s is compiled for an older ABI, which arcrt cannot run: compile it with clang and "
          "-fobjc-runtime=gnustep-2.0",
          file && *file->l_name ? file->l_name : "the program");
}
