// Weak variables. ObjFW builds most of its functions on the store and the load, and may or may not
// have inlined those, so only they and the move are called here.
#include "preload/adapters/objfw/objfw.h"

static struct {
    id (*store)(id *variable, id value);
    id (*load)(id *variable);
    void (*move)(id *to, id *from);
} original;

ALWAYS_INLINE id store(id *address, id value, enum trace_weak_store way, id *source) {
    WEAK_LOCK_SCOPE();
    value = original.store(address, weak_check_stored(address, value));
    weak_note_store(address, value, way, source);
    return value;
}

static id hook_store(id *address, id value) {
    return store(address, value, TRACE_WEAK_ASSIGN, NULL);
}

static id hook_init(id *address, id value) {
    *address = NULL;
    return store(address, value, TRACE_WEAK_INIT, NULL);
}

static void hook_destroy(id *address) {
    store(address, NULL, TRACE_WEAK_DESTROY, NULL);
}

// The retain of a load is made by a message, which the hooks see.
ALWAYS_INLINE id load(id *address, bool is_delivered) {
    WEAK_LOCK_SCOPE();
    id value = original.load(address);
    if (is_delivered)
        weak_note_load(address, value, value);
    return value;
}

static id hook_load_retained(id *address) {
    return load(address, true);
}

static id hook_load(id *address) {
    return objfw_autorelease(load(address, true));
}

static void hook_copy(id *to, id *from) {
    id value = load(from, false);
    *to = NULL;
    objfw_release(store(to, value, TRACE_WEAK_COPY, from));
    COMPILER_BARRIER();
}

static void hook_move(id *to, id *from) {
    WEAK_LOCK_SCOPE();
    original.move(to, from);
    weak_table_remove_no_lock(from);
    weak_note_store(to, *to, TRACE_WEAK_MOVE, from);
}

static void clear(id *address) {
    original.store(address, NULL);
}

// The runtime does this in the function that goes on to run the destructors, across which the weak
// lock cannot be held. Left to it, a load could find the object after the event that says
// otherwise.
void objfw_clear_weak_variables(id object) {
    weak_clear_variables(object, clear);
}

static const struct binding bindings[] = {
    {"objc_storeWeak", &original.store, hook_store, false},
    {"objc_initWeak", NULL, hook_init, false},
    {"objc_destroyWeak", NULL, hook_destroy, false},
    {"objc_copyWeak", NULL, hook_copy, false},
    {"objc_moveWeak", &original.move, hook_move, false},
    {"objc_loadWeakRetained", &original.load, hook_load_retained, false},
    {"objc_loadWeak", NULL, hook_load, false},
};

const struct hook_set objfw_weak_hooks = {bindings, COUNT_OF(bindings)};
