// Stores to strong variables, whose retains and releases are to name the variable.
#include "preload/adapters/libobjc2/libobjc2.h"

typedef void setter(id self, SEL selector, id value, ptrdiff_t offset);

static struct {
    void (*set)(id self, SEL selector, ptrdiff_t offset, id value, BOOL is_atomic, BOOL is_copy);
    setter *set_atomic, *set_atomic_copy, *set_nonatomic_copy;
} original;

THREAD_LOCAL id *libobjc2_pending_store;

// A store that no retain has named: of a copy, or of a value that is never counted.
ALWAYS_INLINE void note_unretained_store(id *variable, id value) {
    OBJECT_SCOPE(shadow_state(value) == SHADOW_UNKNOWN ? (id)variable : value);
    struct subject subject = libobjc2_subject(value);
    record_value(&(struct trace_event){.kind = TRACE_STRONG_STORE, .variable = (uintptr_t)variable},
                 value, &subject);
}

// libobjc2 retains and releases even when the value stays the same, and that is no change.
//
// It reads the old value after the retain, one instruction before the store. Recording makes all
// else so much slower that two racing threads would hardly ever meet there, and the race would hide
// from the trace. So the old value is read first, unless the retain runs code that might change it.
ALWAYS_INLINE id store_strong(id *variable, id value) {
    id old_value = *variable;
    bool changes = old_value != value;
    bool runs_no_code = libobjc2_is_counted_here(value);
    announce_variable(changes ? value : NULL, variable);
    id retained = libobjc2_retain(value);
    if (!runs_no_code)
        old_value = *variable;
    *variable = retained;
    if (this_thread.cause.object)
        note_unretained_store(variable, retained);
    announce_variable(changes ? old_value : NULL, variable);
    libobjc2_release(old_value);
    announce_variable(NULL, NULL);
    return retained;
}

static id hook_store_strong(id *variable, id value) {
    return store_strong(variable, value);
}

// libobjc2's takes the same steps as its objc_storeStrong.
static void hook_set_nonatomic(id self, SEL selector, id value, ptrdiff_t offset) {
    (void)selector;
    store_strong((id *)((char *)self + offset), value);
}

void libobjc2_note_pending_store(void) {
    id *variable = libobjc2_pending_store;
    libobjc2_pending_store = NULL;
    if (variable && *variable)
        note_unretained_store(variable, *variable);
}

// Returns the pending store of the setter that this one runs inside, as under a -copy.
ALWAYS_INLINE id *begin_setting(id self, ptrdiff_t offset, id value, bool is_copy) {
    id *outer = libobjc2_pending_store;
    id *variable = (id *)((char *)self + offset);
    libobjc2_pending_store = NULL;
    if (!self || (*variable == value && !is_copy))
        return outer;
    announce_variable(is_copy ? NULL : value, variable);
    this_thread.release_cause = (struct cause){.object = *variable, .variable = variable};
    if (is_copy || shadow_state(value) == SHADOW_UNKNOWN)
        libobjc2_pending_store = variable;
    return outer;
}

ALWAYS_INLINE void end_setting(id *const *outer) {
    this_thread.cause.object = this_thread.release_cause.object = NULL;
    libobjc2_pending_store = *outer;
}

// A -copy may throw, and then nothing was stored.
#define SETTING_SCOPE(self, offset, value, is_copy) \
    ON_SCOPE_EXIT(end_setting) id *const outer = begin_setting(self, offset, value, is_copy)

static void hook_set(id self, SEL selector, ptrdiff_t offset, id value, BOOL is_atomic,
                     BOOL is_copy) {
    SETTING_SCOPE(self, offset, value, is_copy);
    original.set(self, selector, offset, value, is_atomic, is_copy);
    libobjc2_note_pending_store();
}

#define DEFINE_SETTER_HOOK(name, is_copy)                                        \
    static void hook_##name(id self, SEL selector, id value, ptrdiff_t offset) { \
        SETTING_SCOPE(self, offset, value, is_copy);                             \
        original.name(self, selector, value, offset);                            \
        libobjc2_note_pending_store();                                           \
    }

DEFINE_SETTER_HOOK(set_atomic, false)
DEFINE_SETTER_HOOK(set_atomic_copy, true)
DEFINE_SETTER_HOOK(set_nonatomic_copy, true)

static const struct binding bindings[] = {
    {"objc_storeStrong", NULL, hook_store_strong, false},
    {"objc_setProperty", &original.set, hook_set, false},
    {"objc_setProperty_atomic", &original.set_atomic, hook_set_atomic, false},
    {"objc_setProperty_atomic_copy", &original.set_atomic_copy, hook_set_atomic_copy, false},
    {"objc_setProperty_nonatomic", NULL, hook_set_nonatomic, false},
    {"objc_setProperty_nonatomic_copy", &original.set_nonatomic_copy, hook_set_nonatomic_copy,
     false},
};

const struct hook_set libobjc2_variable_hooks = {bindings, COUNT_OF(bindings)};
