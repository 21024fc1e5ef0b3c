// What every adapter needs: the introspection functions that all the runtimes have, looked up in
// the one that was found, and the installing of hooks.
#ifndef ARCTRACE_ADAPTERS_COMMON_OBJC_API_H
#define ARCTRACE_ADAPTERS_COMMON_OBJC_API_H

#include "preload/os/rebind.h"
#include "preload/record/recorder.h"

#include <stdatomic.h>

typedef void *id;
typedef const void *Class;
typedef const void *SEL;
typedef void (*IMP)(void);
typedef signed char BOOL;

extern INTERNAL struct objc_api {
    const char *(*class_getName)(Class cls);
    Class (*class_getSuperclass)(Class cls);
    size_t (*class_getInstanceSize)(Class cls);
    const void **(*class_copyIvarList)(Class cls, unsigned *count);
    BOOL (*class_addMethod)(Class cls, SEL selector, IMP function, const char *types);
    const char *(*ivar_getName)(const void *ivar);
    const char *(*ivar_getTypeEncoding)(const void *ivar);
    ptrdiff_t (*ivar_getOffset)(const void *ivar);
    const char *(*sel_getName)(SEL selector);
    SEL (*sel_registerName)(const char *name);
    IMP (*objc_msg_lookup)(id receiver, SEL selector);
    Class (*objc_allocateClassPair)(Class superclass, const char *name, size_t extra_bytes);
    void (*objc_registerClassPair)(Class cls);
    void (*objc_disposeClassPair)(Class cls);
} objc;

// A locked object with its class and its count, as the runtime that was found keeps them. All of it
// is 0 for a zombie, and for a value that has no count. The adapter sets this before any hook runs.
extern INTERNAL struct subject (*subject_of_value)(const void *value);

// These two refuse the program and return false if a function is missing, or cannot be replaced.
bool hooks_resolve(void *library, const struct binding *bindings, size_t count);
bool hooks_install(void *library, const struct binding *bindings, size_t count);

struct hook_set {
    const struct binding *bindings;
    size_t count;
};

// The same, for functions that the library also calls itself. `binds_locally` is for one that does
// so directly, which import_is_used() finds out.
bool hook_sets_resolve(void *library, const struct hook_set *const *sets, size_t count);
bool hook_sets_install(void *library, const struct hook_set *const *sets, size_t count,
                       bool binds_locally);

// Looks the functions up, starts the recorder, and watches for classes that are disposed of.
bool objc_api_start(void *runtime, const struct adapter *found);

// `ownership_of` may be NULL, for a runtime without ARC.
void objc_describe_class(Class cls, struct class_description *description,
                         enum trace_ownership (*ownership_of)(const void *ivar));

// Selectors can be registered only once the runtime has begun, which is after the hooks are in.
// Threads that race here store the same value.
ALWAYS_INLINE SEL lazy_selector(_Atomic(SEL) *cache, const char *name) {
    SEL selector = atomic_load_explicit(cache, memory_order_acquire);
    if (UNLIKELY(!selector))
        *cache = selector = objc.sel_registerName(name);
    return selector;
}

// On a runtime whose isa is a plain pointer.
static inline Class isa_of(const void *object) {
    return *(const Class *)object;
}

// The same, as an adapter's `class_of`.
static inline const void *peek_isa(struct peeker *peeker, const void *object) {
    return (const void *)peek_or_zero(peeker, (uintptr_t)object);
}

// Sends a message that has no arguments and no result.
static inline void objc_send(id receiver, SEL selector) {
    ((void (*)(id, SEL))objc.objc_msg_lookup(receiver, selector))(receiver, selector);
}

#endif
