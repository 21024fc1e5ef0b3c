// Weak variables. libobjc2 fills one with a pointer to a shared reference, and clears the reference
// and not the variable. Which variables an object has is therefore kept here.
//
// The weak lock guards both tables. It is held across libobjc2's own calls, which take a global
// lock anyway, so that a variable and its entry change together, and a reference that is being read
// is not freed. It is recursive because a load may send an overridden -retain.
#include "preload/adapters/libobjc2/libobjc2.h"

#include <errno.h>
#include <pthread.h>

#define HASH_NONFATAL_OOM 1
#include <uthash.h>
#include <utlist.h>

struct shared_reference {
    const void *isa;
    id object;
};

struct variable {
    id *address;
    const void *contents; // as libobjc2 last left it
    bool may_move;        // what is found at `address` later proves nothing
    struct referent *referent;
    struct variable *prev, *next;
    UT_hash_handle hh;
};

struct referent {
    const void *object;
    struct variable *variables;
    UT_hash_handle hh;
};

static struct {
    id (*store)(id *variable, id value);
    id (*init)(id *variable, id value);
    id (*load)(id *variable);
    void (*destroy)(id *variable);
    void (*copy)(id *to, id *from);
    void (*move)(id *to, id *from);
} original;

static pthread_mutex_t weak_mutex = PTHREAD_RECURSIVE_MUTEX_INITIALIZER_NP;
static struct variable *variables;
static struct referent *referents;

static void lock_weak(void) {
    pthread_mutex_lock(&weak_mutex);
}

static void unlock_weak(void) {
    pthread_mutex_unlock(&weak_mutex);
}

// A recursive mutex knows its owner by a thread id that the child does not have.
static void reset_weak_lock(void) {
    static const pthread_mutex_t unlocked = PTHREAD_RECURSIVE_MUTEX_INITIALIZER_NP;
    memcpy(&weak_mutex, &unlocked, sizeof unlocked);
}

void libobjc2_weak_start(void) {
    pthread_atfork(lock_weak, unlock_weak, reset_weak_lock);
}

static void end_weak_scope(const int *saved_errno) {
    unlock_weak();
    errno = *saved_errno;
}

#define WEAK_LOCK_SCOPE()                                        \
    ON_SCOPE_EXIT(end_weak_scope) const int scope_errno = errno; \
    lock_weak()

static struct variable *find_variable(id *address) {
    struct variable *variable = NULL;
    HASH_FIND_PTR(variables, &address, variable);
    return variable;
}

static struct referent *find_referent(const void *object) {
    struct referent *referent = NULL;
    HASH_FIND_PTR(referents, &object, referent);
    return referent;
}

// Returns the object that the variable was registered with, or NULL.
static const void *unregister(id *address) {
    struct variable *variable = find_variable(address);
    if (!variable)
        return NULL;
    struct referent *referent = variable->referent;
    const void *object = referent->object;
    DL_DELETE(referent->variables, variable);
    HASH_DEL(variables, variable);
    free(variable);
    if (!referent->variables) {
        HASH_DEL(referents, referent);
        free(referent);
    }
    return object;
}

static void enroll(id *address, const void *object, bool may_move) {
    struct variable *variable = malloc(sizeof *variable);
    struct referent *referent = find_referent(object);
    if (variable && !referent && (referent = calloc(1, sizeof *referent))) {
        referent->object = object;
        HASH_ADD_PTR(referents, object, referent);
    }
    if (!variable || !referent) {
        free(variable);
        return;
    }
    *variable = (struct variable){
        .address = address, .contents = *address, .may_move = may_move, .referent = referent};
    DL_APPEND(referent->variables, variable);
    HASH_ADD_PTR(variables, address, variable);
}

// What the variable refers to. A value that is never counted is held as itself.
static id target_of(id *address) {
    const struct shared_reference *reference = *address;
    if (!reference || (uintptr_t)reference % sizeof reference ||
        shadow_state(reference) != SHADOW_UNKNOWN)
        return *address;
    return !reference->object || shadow_state(reference->object) != SHADOW_UNKNOWN
               ? reference->object
               : *address;
}

// After libobjc2 has written the variable.
ALWAYS_INLINE void note_store(id *address, id value, enum trace_weak_store way, id *source) {
    const void *old_value = unregister(address);
    struct trace_event event = {
        .kind = TRACE_WEAK_STORE,
        .variable = (uintptr_t)address,
        .old_value =
            way == TRACE_WEAK_ASSIGN || way == TRACE_WEAK_DESTROY ? (uintptr_t)old_value : 0,
        .detail = way,
        .source = (uintptr_t)source,
    };
    if (shadow_state(value) == SHADOW_UNKNOWN)
        return record_value(&event, value, &(struct subject){NULL, NULL, 0});
    OBJECT_SCOPE(value);
    struct subject subject = libobjc2_subject(value);
    if (subject.object && shadow_state(value) == SHADOW_LIVE) {
        enroll(address, value, libobjc2_is_in_pointer_array);
        shadow_change(shadow_of(value), 0, WEAKLY_REFERENCED);
        record_value(&event, value, &subject);
    } else {
        record_value(&event, NULL, &(struct subject){NULL, NULL, 0});
    }
}

// Returns what is safe to give libobjc2, which itself stores nil for a dying object.
ALWAYS_INLINE id check_stored(id *address, id value) {
    unsigned state = shadow_state(value);
    if (LIKELY(state != SHADOW_DYING && state != SHADOW_DEAD))
        return value;
    OBJECT_SCOPE(value);
    struct subject subject = libobjc2_subject(value);
    if (subject.object)
        record_fault(TRACE_WEAK_TO_DYING, &(struct trace_event){.variable = (uintptr_t)address},
                     &subject);
    else
        record_dead_message(value, "storeWeak");
    return subject.object ? value : NULL;
}

static id hook_store(id *address, id value) {
    WEAK_LOCK_SCOPE();
    value = original.store(address, check_stored(address, value));
    note_store(address, value, TRACE_WEAK_ASSIGN, NULL);
    return value;
}

static id hook_init(id *address, id value) {
    WEAK_LOCK_SCOPE();
    value = original.init(address, check_stored(address, value));
    note_store(address, value, TRACE_WEAK_INIT, NULL);
    return value;
}

static void hook_destroy(id *address) {
    WEAK_LOCK_SCOPE();
    original.destroy(address);
    note_store(address, NULL, TRACE_WEAK_DESTROY, NULL);
}

static void hook_copy(id *to, id *from) {
    WEAK_LOCK_SCOPE();
    original.copy(to, from);
    note_store(to, target_of(to), TRACE_WEAK_COPY, from);
}

static void hook_move(id *to, id *from) {
    WEAK_LOCK_SCOPE();
    original.move(to, from);
    unregister(from);
    note_store(to, target_of(to), TRACE_WEAK_MOVE, from);
}

// For a target that libobjc2 retains inline, where the count is the only sign of it.
ALWAYS_INLINE id load_counted(id *address, id target) {
    OBJECT_SCOPE(target);
    struct subject before = libobjc2_subject(target);
    id value = original.load(address);
    if (value && before.object && libobjc2_count(value) != before.count)
        record_retain(value, before.cls, libobjc2_count(value));
    return value;
}

// The weak lock keeps a target with weak variables from being freed, so its class can be read.
ALWAYS_INLINE id load(id *address) {
    WEAK_LOCK_SCOPE();
    id target = target_of(address);
    bool is_counted = libobjc2_subject(target).object &&
                      class_flags_of(target) & (CLASS_COUNTED_BY_RUNTIME | CLASS_BLOCK);
    id value = is_counted ? load_counted(address, target) : original.load(address);

    // A load that finds the reference cleared also clears the variable.
    struct variable *variable = *address ? NULL : find_variable(address);
    if (variable)
        variable->contents = NULL;
    struct trace_event event = {.kind = TRACE_WEAK_LOAD, .variable = (uintptr_t)address};
    OBJECT_SCOPE(shadow_state(target) == SHADOW_UNKNOWN ? (id)address : target);
    struct subject subject = libobjc2_subject(value);
    record_value(&event, value, &subject);
    return value;
}

static id hook_load_retained(id *address) {
    return load(address);
}

static id hook_load(id *address) {
    return libobjc2_autorelease(load(address));
}

// libobjc2 leaves the reference alone if it took the object's class, at the store, for one that
// does its own counting. The variables then dangle, unless that class clears them later.
static bool is_cleared(const struct referent *referent, struct peeker *peeker) {
    uintptr_t reference = (uintptr_t)referent->variables->contents;
    return peek_or_zero(peeker, reference + offsetof(struct shared_reference, object)) !=
           (uintptr_t)referent->object;
}

ALWAYS_INLINE void note_clear(const struct variable *variable, const struct subject *subject,
                              struct peeker *peeker) {
    struct trace_event event = {.kind = TRACE_WEAK_CLEAR, .variable = (uintptr_t)variable->address};
    // The variable's memory may have been freed, which libobjc2 does not mind.
    uintptr_t found = peek_or_zero(peeker, event.variable);
    if (!found || variable->may_move || found == (uintptr_t)variable->contents) {
        record_about(&event, subject);
    } else {
        event.value = found;
        record_fault(TRACE_WEAK_OVERWRITTEN, &event, subject);
    }
}

void libobjc2_weak_clear(const void *object, enum weak_clearing when) {
    WEAK_LOCK_SCOPE();
    OBJECT_SCOPE(object);
    struct subject subject = libobjc2_subject(object);
    struct peeker peeker = {0};
    const struct referent *referent = find_referent(object);
    bool was_cleared = referent && is_cleared(referent, &peeker);
    if (!was_cleared && when == AT_LAST_RELEASE)
        return;
    for (; referent; referent = find_referent(object)) {
        if (was_cleared)
            note_clear(referent->variables, &subject, &peeker);
        unregister(referent->variables->address);
    }
}

static const struct binding bindings[] = {
    {"objc_storeWeak", &original.store, hook_store, false},
    {"objc_initWeak", &original.init, hook_init, false},
    {"objc_destroyWeak", &original.destroy, hook_destroy, false},
    {"objc_copyWeak", &original.copy, hook_copy, false},
    {"objc_moveWeak", &original.move, hook_move, false},
    {"objc_loadWeakRetained", &original.load, hook_load_retained, false},
    {"objc_loadWeak", NULL, hook_load, false},
};

const struct hook_set libobjc2_weak_hooks = {bindings, COUNT_OF(bindings)};
