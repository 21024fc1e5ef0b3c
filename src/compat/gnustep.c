// Small parts of libobjc2's interface. Most are for features that arcrt lacks, and exist so that
// programs link.
#include "support/compiler.h"
#include "support/diagnostics.h"

#include <objc/capabilities.h>
#include <objc/encoding.h>
#include <objc/hooks.h>

#include <errno.h>

IMP (*_objc_selector_type_mismatch2)(Class cls, SEL selector, struct objc_slot2 *found);
struct objc_slot *(*_objc_selector_type_mismatch)(Class cls, SEL selector, struct objc_slot *found);

static void (*mutation_handler)(id collection);

int objc_test_capability(int capability) {
    switch (capability) {
    case OBJC_CAP_TYPE_DEPENDENT_DISPATCH:
    case OBJC_CAP_LOW_MEMORY:
    case OBJC_CAP_GARBAGE_COLLECTION:
    case OBJC_CAP_TRACING:
        return 0;
    default:
        return capability >= 0 && capability < OBJC_CAP_TRACING;
    }
}

int objc_registerTracingHook(SEL selector, objc_tracing_hook hook) {
    (void)selector;
    (void)hook;
    return ENOTSUP;
}

int objc_set_apple_compatible_objcxx_exceptions(int enabled) {
    static int setting = 1;
    return __atomic_exchange_n(&setting, enabled, __ATOMIC_RELAXED);
}

void objc_setEnumerationMutationHandler(void (*handler)(id collection)) {
    store_release(&mutation_handler, handler);
}

// GNUstep Base defines a function of this name, which comes first in the search order.
void objc_enumerationMutation(id collection) {
    void (*handler)(id) = load_acquire(&mutation_handler);
    if (!handler)
        fatal("the %s at %p was changed during a for-in loop over it",
              object_getClassName(collection), (void *)collection);
    handler(collection);
}

unsigned method_get_number_of_arguments(Method method) {
    return method_getNumberOfArguments(method);
}

const uint8_t *class_getIvarLayout(Class cls) {
    (void)cls;
    return NULL;
}

const uint8_t *class_getWeakIvarLayout(Class cls) {
    return class_getIvarLayout(cls);
}

void class_setIvarLayout(Class cls, const uint8_t *layout) {
    (void)cls;
    (void)layout;
}

void class_setWeakIvarLayout(Class cls, const uint8_t *layout) {
    class_setIvarLayout(cls, layout);
}
