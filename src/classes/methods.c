// Finding, adding and changing methods. Caches hold methods, not their functions, so only an
// addition has to touch them.
#include "classes/class.h"

#include "dispatch/cache.h"
#include "dispatch/lookup.h"
#include "support/allocate.h"

#include <string.h>

Method method_in_list(const struct method_list *list, SEL selector) {
    uint64_t key = selector_key(selector);
    FOR_EACH_ITEM(method, list) {
        if (selector_key(method->selector) == key)
            return (Method)method;
    }
    return NULL;
}

Method class_own_method(Class cls, SEL selector) {
    FOR_EACH_LIST(list, cls->methods) {
        Method method = method_in_list(list, selector);
        if (method)
            return method;
    }
    return NULL;
}

void class_add_methods_no_lock(Class cls, struct method_list *list) {
    ASSERT_HELD(&class_lock);
    PREPEND_LIST_NO_LOCK(cls->methods, list);
    bool changes_traits = false;
    FOR_EACH_ITEM(method, list) {
        changes_traits |= selector_index(selector_key(method->selector)) < SEL_TRAIT_LIMIT;
    }
    if (changes_traits)
        class_update_traits_no_lock(cls);
    if (list)
        cache_forget_no_lock(cls, list);
}

static void add_method_no_lock(Class cls, SEL name, IMP imp, const char *types) {
    ASSERT_HELD(&class_lock);
    size_t types_size = types ? strlen(types) + 1 : 0;
    struct method_list *list = allocate(sizeof *list + sizeof list->items[0] + types_size);
    list->count = 1;
    list->stride = sizeof list->items[0];
    list->items[0] = (struct objc_method){
        .imp = imp,
        .selector = sel_registerTypedName_np(sel_getName(name), types),
        .types = types ? memcpy(&list->items[1], types, types_size) : NULL,
    };
    class_add_methods_no_lock(cls, list);
}

BOOL class_addMethod(Class cls, SEL name, IMP imp, const char *types) {
    if (!cls || !name || !imp)
        return NO;
    HOLD(&class_lock);
    if (class_own_method(cls, name))
        return NO;
    add_method_no_lock(cls, name, imp, types);
    return YES;
}

static IMP exchange_imp_no_lock(Method method, IMP imp) {
    ASSERT_HELD(&class_lock);
    IMP old = __atomic_exchange_n(&method->imp, imp, __ATOMIC_ACQ_REL);
    class_note_swizzle_no_lock(method);
    return old;
}

IMP class_replaceMethod(Class cls, SEL name, IMP imp, const char *types) {
    if (!cls || !name || !imp)
        return NULL;
    HOLD(&class_lock);
    Method method = class_own_method(cls, name);
    if (method)
        return exchange_imp_no_lock(method, imp);
    add_method_no_lock(cls, name, imp, types);
    return NULL;
}

IMP method_setImplementation(Method method, IMP imp) {
    HOLD(&class_lock);
    return method && imp ? exchange_imp_no_lock(method, imp) : NULL;
}

void method_exchangeImplementations(Method first, Method second) {
    HOLD(&class_lock);
    if (first && second)
        exchange_imp_no_lock(first, exchange_imp_no_lock(second, first->imp));
}

Method class_getInstanceMethod(Class cls, SEL name) {
    return cls && name ? lookup_resolving(cls, name) : NULL;
}

Method class_getClassMethod(Class cls, SEL name) {
    return class_getInstanceMethod(!cls || class_isMetaClass(cls) ? cls : cls->isa, name);
}

BOOL class_respondsToSelector(Class cls, SEL name) {
    // GNUstep Base passes the first word of an object, which here holds more than the class.
    return class_getInstanceMethod(isa_class((uintptr_t)cls), name) != NULL;
}

Method *class_copyMethodList(Class cls, unsigned *count) {
    struct method_list *lists = cls ? load_acquire(&cls->methods) : NULL;
    size_t length = 0;
    FOR_EACH_LIST(list, lists) {
        length += list->count;
    }
    Method *methods = (Method *)allocate_list(length, sizeof(Method), count);
    Method *next = methods;
    FOR_EACH_LIST(list, lists) {
        FOR_EACH_ITEM(method, list) {
            *next++ = method;
        }
    }
    return methods;
}

SEL method_getName(Method method) {
    return method ? method->selector : NULL;
}

SEL method_getTypedSelector_np(Method method) {
    return method_getName(method);
}

IMP method_getImplementation(Method method) {
    return method ? method_imp(method) : NULL;
}

// The selector has the plain types, such as "@". The method has the extended ones, such as @"Dog".
const char *method_getTypeEncoding(Method method) {
    return method ? method->selector->types : NULL;
}
