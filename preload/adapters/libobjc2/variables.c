// The stores to strong variables in which libobjc2 inlines its retain and its release.
#include "preload/adapters/libobjc2/libobjc2.h"
#include "preload/adapters/setters.h"

// libobjc2 reads the old value after the retain, one instruction before the store. Two threads that
// store to one variable can both read the same old value there, and release it twice. Recording
// makes everything else so much slower that they would hardly ever meet in that gap, and the
// program's bug would hide from the trace. So the old value is read before the retain, unless the
// retain runs code that might change it.
ALWAYS_INLINE id store(id *variable, id value) {
    return store_strong(variable, value, !libobjc2_is_counted_here(value), libobjc2_retain,
                        libobjc2_release);
}

static id hook_store_strong(id *variable, id value) {
    return store(variable, value);
}

static void hook_set_nonatomic(id self, SEL selector, id value, ptrdiff_t offset) {
    (void)selector;
    store((id *)((char *)self + offset), value);
}

static const struct binding bindings[] = {
    {"objc_storeStrong", NULL, hook_store_strong, false},
    {"objc_setProperty_nonatomic", NULL, hook_set_nonatomic, false},
};

const struct hook_set libobjc2_variable_hooks = {bindings, COUNT_OF(bindings)};
