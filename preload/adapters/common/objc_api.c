#include "preload/adapters/common/objc_api.h"

#include "preload/adapters/common/class_tables.h"
#include "preload/adapters/common/exceptions.h"
#include "preload/os/detour.h"
#include "preload/os/guard.h"
#include "preload/record/recorder.h"
#include "preload/session/session.h"

#include <stdlib.h>

#define API(function) \
    { .name = #function, .original = &objc.function }

struct objc_api objc;
struct subject (*subject_of_value)(const void *value);

static void dispose_class(Class cls) {
    class_forget(cls);
    objc.objc_disposeClassPair(cls);
}

static const struct binding api[] = {
    API(class_getName),
    API(class_getSuperclass),
    API(class_getInstanceSize),
    API(class_copyIvarList),
    API(class_addMethod),
    API(ivar_getName),
    API(ivar_getTypeEncoding),
    API(ivar_getOffset),
    API(sel_getName),
    API(sel_registerName),
    API(objc_msg_lookup),
    API(objc_allocateClassPair),
    API(objc_registerClassPair),
    {"objc_disposeClassPair", &objc.objc_disposeClassPair, dispose_class, true},
};

bool hooks_resolve(void *library, const struct binding *bindings, size_t count) {
    const char *missing = bindings_resolve(library, bindings, count);
    if (missing)
        session_refuse("this Objective-C runtime or Foundation has no %s", missing);
    return !missing;
}

bool hooks_install(void *library, const struct binding *bindings, size_t count) {
    bool is_installed = bindings_replace(library, bindings, count);
    RECORDER_LOCK_SCOPE();
    // A backtrace shows each hook under the name of what it stands in for.
    for (size_t i = 0; i < count; i++)
        method_name_add(bindings[i].replacement,
                        &(struct method_name){.selector = bindings[i].name});
    if (!is_installed)
        file_refuse("the system does not allow the runtime's functions to be rebound");
    return is_installed;
}

bool hook_sets_resolve(void *library, const struct hook_set *const *sets, size_t count) {
    for (size_t i = 0; i < count; i++) {
        if (!hooks_resolve(library, sets[i]->bindings, sets[i]->count))
            return false;
    }
    return true;
}

// The sets are joined, so that all their functions are patched or none is.
bool hook_sets_install(void *library, const struct hook_set *const *sets, size_t count,
                       bool binds_locally) {
    struct binding all[MAX_BINDINGS];
    size_t total = 0;
    for (size_t i = 0; i < count; i++) {
        for (size_t k = 0; k < sets[i]->count; k++) {
            if (!sets[i]->bindings[k].replacement)
                continue;
            if (total == MAX_BINDINGS)
                abort(); // the sets are fixed, so any test of this adapter would end here
            all[total++] = sets[i]->bindings[k];
        }
    }
    struct detour_failure failure;
    if (binds_locally && !detours_install(library, all, total, &failure)) {
        session_refuse("a library that is linked with -Bsymbolic-functions calls its own %s "
                       "directly, and that cannot be hooked: %s",
                       failure.name, failure.cause);
        return false;
    }
    return hooks_install(library, all, total);
}

bool objc_api_start(void *runtime, const struct adapter *found) {
    return hooks_resolve(runtime, api, COUNT_OF(api)) && session_start(found) &&
           hooks_install(runtime, api, COUNT_OF(api)) && exceptions_watch(runtime);
}

void objc_describe_class(Class cls, struct class_description *description,
                         enum trace_ownership (*ownership_of)(const void *ivar)) {
    unsigned count = 0;
    const void **ivars = objc.class_copyIvarList(cls, &count);
    *description = (struct class_description){
        .name = objc.class_getName(cls),
        .superclass = objc.class_getSuperclass(cls),
        .instance_size = objc.class_getInstanceSize(cls),
        .ivars = count ? calloc(count, sizeof *description->ivars) : NULL,
    };
    description->dealloc = class_noted_method(description->name, NOTED_DEALLOC);
    if (description->superclass && class_noted_method(description->name, NOTED_RELEASE))
        description->flags |= TRACE_CLASS_OVERRIDES_RELEASE;
    if (class_noted_method(description->name, NOTED_CXX_DESTRUCT))
        description->flags |= TRACE_CLASS_HAS_CXX_DESTRUCT;
    for (unsigned i = 0; description->ivars && i < count; i++) {
        description->ivars[description->ivar_count++] = (struct ivar_description){
            .name = objc.ivar_getName(ivars[i]),
            .type = objc.ivar_getTypeEncoding(ivars[i]),
            .offset = (size_t)objc.ivar_getOffset(ivars[i]),
            .ownership = ownership_of ? ownership_of(ivars[i]) : TRACE_OWNERSHIP_UNKNOWN,
        };
    }
    free((void *)ivars);
}
