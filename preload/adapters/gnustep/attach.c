#include "preload/adapters/adapters.h"

#include "preload/adapters/collection_methods.h"
#include "preload/adapters/gnustep/gnustep.h"
#include "preload/adapters/zombie_class.h"

static void adopt_method(const struct method_name *name, IMP *function) {
    collection_methods_adopt(name, function);
    gnustep_objects_adopt(name, function);
    gnustep_pools_adopt(name, function);
}

// Each source file is a module, and NSObject's is far from the first of Base's. So Base is known by
// its functions, at whichever module comes first.
static bool attach(void *runtime, const void *module) {
    void *base = library_at(module_symbol(module, "NSAllocateObject"));
    return base && gnustep_objects_resolve(base) && zombie_class_start(runtime) &&
           objc_api_start(runtime, &gnustep_adapter) && gnustep_objects_install(base);
}

void gnustep_will_load(void *runtime, const void *module) {
    static bool is_attached;
    if (!adapter)
        is_attached = attach(runtime, module);
    if (is_attached)
        image_read_gcc(module, adopt_method);
}
