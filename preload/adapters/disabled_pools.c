#include "preload/adapters/disabled_pools.h"

#include "preload/record/thread.h"

static const char pool[] = "NSAutoreleasePool";

static struct {
    void (*enable)(Class self, SEL selector, BOOL is_enabled);
    void (*add)(id self, SEL selector, id object);
    void (*add_to_current)(Class self, SEL selector, id object);
} original;

// Relaxed, as Foundation's own flag is a plain variable.
static atomic_bool is_disabled;

static void hook_enable(Class self, SEL selector, BOOL is_enabled) {
    atomic_store_explicit(&is_disabled, !is_enabled, memory_order_relaxed);
    original.enable(self, selector, is_enabled);
}

bool disabled_pools_keep(id object) {
    if (LIKELY(!atomic_load_explicit(&is_disabled, memory_order_relaxed)))
        return false;
    OBJECT_LOCK_SCOPE(object);
    if (shadow_state(object) == SHADOW_LIVE)
        shadow_change(shadow_of(object), 0, SHADOW_KEPT);
    return true;
}

static void hook_add(id self, SEL selector, id object) {
    disabled_pools_keep(object);
    original.add(self, selector, object);
}

static void hook_add_to_current(Class self, SEL selector, id object) {
    disabled_pools_keep(object);
    original.add_to_current(self, selector, object);
}

void disabled_pools_hook_switch(const struct method_name *name, IMP *function) {
    static const struct method_hook method = {
        {pool, NULL, "enableRelease:", true}, &original.enable, hook_enable};
    method_replace(name, function, &method, 1);
}

void disabled_pools_hook_method(const struct method_name *name, IMP *function) {
    static const struct method_hook methods[] = {
        {{pool, NULL, "addObject:", false}, &original.add, hook_add},
        {{pool, NULL, "addObject:", true}, &original.add_to_current, hook_add_to_current},
    };
    disabled_pools_hook_switch(name, function);
    method_replace(name, function, methods, COUNT_OF(methods));
}
