// What a send does when the cache has no method for it.
#include "dispatch/lookup.h"

#include "memory/teardown.h"
#include "memory/zombie.h"
#include "support/diagnostics.h"

#include <objc/encoding.h>
#include <objc/hooks.h>

id (*objc_proxy_lookup)(id receiver, SEL selector);
IMP (*__objc_msg_forward2)(id receiver, SEL selector);
struct objc_slot *(*__objc_msg_forward3)(id receiver, SEL selector);

static Method search(Class cls, SEL selector) {
    Method method = NULL;
    for (; cls && !method; cls = cls->superclass)
        method = class_own_method(cls, selector);
    return method;
}

// -dealloc is never cached, so that every send of it comes this way and can be reported. The lock
// is only tried, as this may be a signal handler that interrupted its holder.
static Method lookup_uncached(Class cls, SEL selector) {
    if (selector_is(selector, SEL_DEALLOC) && !class_has(cls, CLASS_META))
        return load_acquire(&cls->dealloc);
    if (!class_has(cls, CLASS_INITIALIZED) || !try_lock(&class_lock))
        return search(cls, selector);
    Method method = search(cls, selector);
    cache_fill_no_lock(cls, selector_key(selector), method);
    unlock(&class_lock);
    return method;
}

Method lookup_method(Class cls, SEL selector) {
    uint64_t key = selector_key(selector);
    Method method = class_has(cls, CLASS_INITIALIZED) ? cache_find(cls, key) : UNKNOWN_METHOD;
    if (method == UNKNOWN_METHOD)
        return lookup_uncached(cls, selector);
    return method == ABSENT_METHOD ? NULL : method;
}

// The selector that this thread is asking +resolveInstanceMethod: or +resolveClassMethod: to add.
// Those often call class_getInstanceMethod() for that same selector, which must not ask them again.
static THREAD_LOCAL struct resolution {
    Class cls;
    uint64_t key;
} current_resolution;

static void restore_resolution(const struct resolution *outer) {
    current_resolution = *outer;
}

Method lookup_resolving(Class cls, SEL selector) {
    Method method = lookup_method(cls, selector);
    if (method || objc_proxy_lookup || class_has(cls, CLASS_ZOMBIE))
        return method;
    bool is_meta = class_has(cls, CLASS_META);
    Class receiver = is_meta ? cls->described : cls;
    enum known_selector resolver = is_meta ? SEL_RESOLVE_CLASS_METHOD : SEL_RESOLVE_INSTANCE_METHOD;
    struct resolution outer ON_EXIT(restore_resolution) = current_resolution;
    if ((outer.cls == cls && outer.key == selector_key(selector)) ||
        !lookup_method(receiver->isa, KNOWN(resolver)))
        return NULL;
    current_resolution = (struct resolution){cls, selector_key(selector)};
    SEND_WITH(BOOL, receiver, resolver, selector);
    return lookup_method(cls, selector);
}

static id unrecognized_selector(id receiver, SEL selector) {
    Class cls = object_getClass(receiver);
    if (cls && lookup_method(cls, KNOWN(SEL_DOES_NOT_RECOGNIZE)))
        SEND_WITH(void, receiver, SEL_DOES_NOT_RECOGNIZE, selector);
    fatal("%c[%s %s] is an unrecognized selector: the receiver at %p has no such method, and does "
          "not forward it",
          class_isMetaClass(cls) ? '+' : '-', class_getName(cls), sel_getName(selector),
          (void *)receiver);
}

static IMP handler_from_hooks(id receiver, SEL selector) {
    IMP handler = __objc_msg_forward2 ? __objc_msg_forward2(receiver, selector) : NULL;
    struct objc_slot *slot =
        !handler && __objc_msg_forward3 ? __objc_msg_forward3(receiver, selector) : NULL;
    return slot ? slot->method : handler;
}

// Who should get a message that `receiver` has no method for, or nil. GNUstep's proxy hook returns
// the receiver itself to say that it has just added the method.
static id forwarding_target(id receiver, SEL selector) {
    if (objc_proxy_lookup)
        return objc_proxy_lookup(receiver, selector);
    if (!lookup_method(class_of(receiver), KNOWN(SEL_FORWARDING_TARGET)))
        return nil;
    return SEND_WITH(id, receiver, SEL_FORWARDING_TARGET, selector);
}

static IMP forward(id *receiver, SEL selector, bool may_have_gained_method) {
    id target = forwarding_target(*receiver, selector);
    if (target && target != *receiver) {
        *receiver = target;
        return lookup_for_send(receiver, selector);
    }
    Method added = target && may_have_gained_method ? lookup_method(class_of(target), selector) : 0;
    IMP handler = added ? method_imp(added) : handler_from_hooks(*receiver, selector);
    if (!handler)
        unrecognized_selector(*receiver, selector);
    return handler;
}

IMP lookup_for_forwarding(id *receiver, SEL selector) {
    return forward(receiver, selector, false);
}

// The method that a send to `receiver` finds from `cls` upwards, or NULL.
ALWAYS_INLINE Method method_to_send(id receiver, Class cls, SEL selector) {
    if (!class_has(cls, CLASS_INITIALIZED))
        class_initialize(cls);
    if (selector_is(selector, SEL_DEALLOC) && !class_has(cls, CLASS_META)) {
        Method dealloc = load_acquire(&cls->dealloc);
        if (dealloc)
            report_dealloc(receiver, cls);
        return dealloc;
    }
    return lookup_resolving(cls, selector);
}

IMP lookup_for_send(id *receiver, SEL selector) {
    Class cls = class_of(*receiver);
    if (!cls)
        fatal("%s was sent to %p, which has no class%s", sel_getName(selector), (void *)*receiver,
              is_pointer(*receiver) ? "" : ": none is registered for its tag");
    if (class_has(cls, CLASS_ZOMBIE)) {
        zombie_was_messaged(*receiver, sel_getName(selector));
        return NULL;
    }
    Method method = method_to_send(*receiver, cls, selector);
    return method ? method_imp(method) : forward(receiver, selector, true);
}

static int result_type(SEL selector) {
    return selector->types ? (unsigned char)*objc_skip_type_qualifiers(selector->types) : _C_UNDEF;
}

enum { LONG_DOUBLE_TYPE = 'D', MAX_RESULT_IN_REGISTERS = 2 * sizeof(void *) };

static IMP zero_method_for(SEL selector) {
    return result_type(selector) == LONG_DOUBLE_TYPE ? return_zero_fpret : return_zero;
}

static IMP forwarder_for(SEL selector) {
    int type = result_type(selector);
    bool is_in_memory = (type == _C_STRUCT_B || type == _C_UNION_B) &&
                        objc_sizeof_type(selector->types) > MAX_RESULT_IN_REGISTERS;
    return is_in_memory ? CAST_FUNCTION(IMP, _objc_msgForward_stret) : _objc_msgForward;
}

// The function to call for a message, starting from `cls`. Its callers cannot change the receiver,
// so a message that needs forwarding gets a function that forwards it when it is called.
ALWAYS_INLINE IMP lookup_from(id receiver, Class cls, SEL selector) {
    if (!receiver || !cls)
        return zero_method_for(selector);
    Method method = cache_find(cls, selector_key(selector));
    if (likely(method != UNKNOWN_METHOD && method != ABSENT_METHOD))
        return method_imp(method);
    if (unlikely(class_has(class_of(receiver), CLASS_ZOMBIE))) {
        zombie_was_messaged(receiver, sel_getName(selector));
        return zero_method_for(selector);
    }
    method = method_to_send(receiver, cls, selector);
    if (method)
        return method_imp(method);
    IMP handler = handler_from_hooks(receiver, selector);
    return handler ? handler : forwarder_for(selector);
}

IMP objc_msg_lookup_super(struct objc_super *super, SEL selector) {
    return lookup_from(super->receiver, super->super_class, selector);
}

IMP lookup_for_super(id *receiver, SEL selector) {
    struct objc_super *super = (struct objc_super *)*receiver;
    *receiver = super->receiver;
    IMP imp = objc_msg_lookup_super(super, selector);
    return imp == return_zero ? NULL : imp;
}

// An untyped selector does not show that the result is in memory, so forwarder_for() may have
// chosen the plain forwarder. Here the kind of send tells.
IMP lookup_for_super_stret(id *receiver, SEL selector) {
    IMP imp = lookup_for_super(receiver, selector);
    return imp == _objc_msgForward ? CAST_FUNCTION(IMP, _objc_msgForward_stret) : imp;
}

IMP objc_msg_lookup(id receiver, SEL selector) {
    Class cls = receiver ? class_of(receiver) : Nil;
    // GNUstep's proxy hook may name another receiver, or add the missing method to this one.
    if (cls && objc_proxy_lookup && !class_has(cls, CLASS_ZOMBIE)) {
        class_initialize(cls);
        id target = lookup_method(cls, selector) ? nil : objc_proxy_lookup(receiver, selector);
        if (target && target != receiver)
            return forwarder_for(selector);
    }
    return lookup_from(receiver, cls, selector);
}

IMP objc_msg_lookup2(id *receiver, SEL selector) {
    IMP imp = *receiver ? lookup_for_send(receiver, selector) : NULL;
    return imp ? imp : zero_method_for(selector);
}

static IMP implementation_or(IMP forwarder, Class cls, SEL selector) {
    if (!cls || !selector)
        return NULL;
    class_initialize(cls);
    Method method = lookup_resolving(cls, selector);
    IMP imp = method ? method_imp(method) : handler_from_hooks(nil, selector);
    return imp ? imp : forwarder;
}

IMP class_getMethodImplementation(Class cls, SEL name) {
    return implementation_or(_objc_msgForward, cls, name);
}

IMP class_getMethodImplementation_stret(Class cls, SEL name) {
    return implementation_or(CAST_FUNCTION(IMP, _objc_msgForward_stret), cls, name);
}
