#include "preload/adapters/setters.h"

typedef void setter(id self, SEL selector, id value, ptrdiff_t offset);

static struct {
    void (*set)(id self, SEL selector, ptrdiff_t offset, id value, BOOL is_atomic, BOOL is_copy);
    setter *set_atomic, *set_atomic_copy, *set_nonatomic_copy;
} original;

THREAD_LOCAL id *setter_pending_store;

void setter_note_pending_store(void) {
    id *variable = setter_pending_store;
    setter_pending_store = NULL;
    if (variable && *variable)
        note_unretained_store(variable, *variable);
}

// Returns the pending store of the setter that this one runs inside, as under a -copy.
ALWAYS_INLINE id *begin_setting(id self, ptrdiff_t offset, id value, bool is_copy) {
    id *outer = setter_pending_store;
    id *variable = (id *)((char *)self + offset);
    setter_pending_store = NULL;
    if (!self || (*variable == value && !is_copy))
        return outer;
    announce_variable(is_copy ? NULL : value, variable);
    this_thread.release_cause = (struct cause){.object = *variable, .variable = variable};
    if (is_copy || shadow_state(value) == SHADOW_UNKNOWN)
        setter_pending_store = variable;
    return outer;
}

ALWAYS_INLINE void end_setting(id *const *outer) {
    this_thread.cause.object = this_thread.release_cause.object = NULL;
    setter_pending_store = *outer;
}

// A -copy may throw, and then nothing was stored.
#define SETTING_SCOPE(self, offset, value, is_copy) \
    ON_SCOPE_EXIT(end_setting) id *const outer = begin_setting(self, offset, value, is_copy)

static void hook_set(id self, SEL selector, ptrdiff_t offset, id value, BOOL is_atomic,
                     BOOL is_copy) {
    SETTING_SCOPE(self, offset, value, is_copy);
    original.set(self, selector, offset, value, is_atomic, is_copy);
    setter_note_pending_store();
}

#define DEFINE_SETTER_HOOK(name, is_copy)                                        \
    static void hook_##name(id self, SEL selector, id value, ptrdiff_t offset) { \
        SETTING_SCOPE(self, offset, value, is_copy);                             \
        original.name(self, selector, value, offset);                            \
        setter_note_pending_store();                                             \
    }

DEFINE_SETTER_HOOK(set_atomic, false)
DEFINE_SETTER_HOOK(set_atomic_copy, true)
DEFINE_SETTER_HOOK(set_nonatomic_copy, true)

static const struct binding bindings[] = {
    {"objc_setProperty", &original.set, hook_set, false},
    {"objc_setProperty_atomic", &original.set_atomic, hook_set_atomic, true},
    {"objc_setProperty_atomic_copy", &original.set_atomic_copy, hook_set_atomic_copy, true},
    {"objc_setProperty_nonatomic_copy", &original.set_nonatomic_copy, hook_set_nonatomic_copy,
     true},
};

const struct hook_set setter_hooks = {bindings, COUNT_OF(bindings)};
