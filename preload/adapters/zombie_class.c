#include "preload/adapters/zombie_class.h"

#include "preload/os/guard.h"
#include "preload/session/faults.h"

#include <stdio.h>

typedef IMP forwarder(id receiver, SEL selector);

_Atomic(Class) zombie_class_if_made;

static forwarder **forwarding_hook;
static forwarder *previous_forwarder;

static id do_nothing(void) {
    return NULL;
}

static IMP forward(id receiver, SEL selector) {
    // zombie_class_slow() stores `previous_forwarder` and then the hook, with release order. The
    // runtime read the hook with a plain load, which this turns into the matching acquire.
    atomic_thread_fence(memory_order_acquire);
    if (shadow_state(receiver) != SHADOW_DEAD)
        return previous_forwarder ? previous_forwarder(receiver, selector) : NULL;
    report_dead_message(receiver, objc.sel_getName(selector));
    return (IMP)do_nothing;
}

id zombie_method(id first, const void *second, const void *third) {
    bool returns_in_memory =
        shadow_state(first) != SHADOW_DEAD && shadow_state(second) == SHADOW_DEAD;
    if (!returns_in_memory) {
        report_dead_message(first, objc.sel_getName(second));
        return NULL;
    }
    report_dead_message(second, objc.sel_getName(third));
    return first;
}

bool zombie_class_start(void *runtime) {
    static const struct binding hook = {.name = "__objc_msg_forward2",
                                        .original = (void *)&forwarding_hook};
    return hooks_resolve(runtime, &hook, 1);
}

static Class make_class(void) {
    // These are looked up by class and cached, and then the forwarding hook gets no receiver.
    static const char *const methods[][2] = {{"retain", "@16@0:8"},
                                             {"release", "Vv16@0:8"},
                                             {"autorelease", "@16@0:8"},
                                             {"dealloc", "v16@0:8"}};
    static _Atomic unsigned attempts;
    char name[sizeof "_ARCTraceZombie4294967295"];
    (void)snprintf(name, sizeof name, "_ARCTraceZombie%.0u", attempts++);
    Class cls = objc.objc_allocateClassPair(NULL, name, 0);
    if (!cls)
        return NULL;
    for (size_t i = 0; i < COUNT_OF(methods); i++)
        objc.class_addMethod(cls, objc.sel_registerName(methods[i][0]), (IMP)zombie_method,
                             methods[i][1]);
    objc.objc_registerClassPair(cls);
    return cls;
}

// Threads that race here each make a class, and the first to finish wins. Waiting could deadlock:
//   1. Thread A is in a +initialize, and so holds the runtime's lock.
//   2. Thread B begins to make the class, and waits for that lock.
//   3. A frees an object, and would wait for B.
Class zombie_class_slow(void) {
    ASSERT_MAY_CALL_OUT();
    GUARD_SCOPE();
    Class cls = make_class();
    RECORDER_LOCK_SCOPE();
    if (!zombie_class_if_made && cls) {
        previous_forwarder = *forwarding_hook;
        __atomic_store_n(forwarding_hook, forward, __ATOMIC_RELEASE);
        zombie_class_if_made = cls;
    }
    return zombie_class_if_made;
}
