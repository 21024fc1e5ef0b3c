// <objc/runtime-deprecated.h>: the names that GCC's old runtime had, in terms of today's functions.
#include "support/diagnostics.h"

#include <objc/runtime.h>

#include <stdlib.h>

void *objc_malloc(size_t size) {
    return malloc(size);
}

void *objc_atomic_malloc(size_t size) {
    return malloc(size);
}

void *objc_valloc(size_t size) {
    return valloc(size);
}

void *objc_calloc(size_t count, size_t size) {
    return calloc(count, size);
}

void *objc_realloc(void *memory, size_t size) {
    return realloc(memory, size);
}

void objc_free(void *memory) {
    free(memory);
}

id objc_get_class(const char *name) {
    return (id)objc_getRequiredClass(name);
}

id objc_lookup_class(const char *name) {
    return objc_getClass(name);
}

id objc_get_meta_class(const char *name) {
    return objc_getMetaClass(name);
}

// The state is how many classes have been given.
Class objc_next_class(void **state) {
    uintptr_t index = (uintptr_t)*state;
    unsigned count;
    Class *classes = objc_copyClassList(&count);
    Class cls = index < count ? classes[index] : Nil;
    free((void *)classes);
    *state = (void *)(index + (cls != Nil));
    return cls;
}

Class class_pose_as(Class impostor, Class superclass) {
    fatal("%s cannot pose as %s: this ABI refers to classes directly", class_getName(impostor),
          class_getName(superclass));
}

SEL sel_get_uid(const char *name) {
    return sel_registerName(name);
}

SEL sel_get_any_uid(const char *name) {
    return sel_registerName(name);
}

SEL sel_get_typed_uid(const char *name, const char *types) {
    return sel_registerTypedName_np(name, types);
}

SEL sel_get_any_typed_uid(const char *name) {
    SEL typed;
    return sel_copyTypedSelectors_np(name, &typed, 1) ? typed : sel_registerName(name);
}

SEL sel_register_name(const char *name) {
    return sel_registerName(name);
}

SEL sel_register_typed_name(const char *name, const char *types) {
    return sel_registerTypedName_np(name, types);
}

const char *sel_get_name(SEL selector) {
    return sel_getName(selector);
}

const char *sel_get_type(SEL selector) {
    return sel_getType_np(selector);
}

// A selector is registered when it is first used.
BOOL sel_is_mapped(SEL selector) {
    return selector != NULL;
}

BOOL sel_eq(SEL first, SEL second) {
    return sel_isEqual(first, second);
}
