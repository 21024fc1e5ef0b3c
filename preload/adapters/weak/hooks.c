#include "preload/adapters/weak/hooks.h"

#include "preload/record/errors.h"
#include "preload/session/faults.h"
#include "preload/session/session.h"

enum { MAX_REFERENCE_WORDS = 3 };

THREAD_LOCAL bool weak_variables_may_move;
THREAD_LOCAL id weak_load_target;

static const struct weak_runtime *runtime;

static struct {
    id (*store)(id *variable, id value);
    id (*init)(id *variable, id value);
    id (*load)(id *variable);
    void (*destroy)(id *variable);
    void (*copy)(id *to, id *from);
    void (*move)(id *to, id *from);
} original;

// A shared reference is private to the runtime, so its layout is read off the first one that is
// made. The weak lock guards this.
static struct {
    const void *signature; // its first word, which tells it from an object
    size_t object_word;    // 0 until it is known
} reference_layout;

void weak_hooks_start(const struct weak_runtime *found) {
    runtime = found;
    weak_table_start();
}

static void learn_layout(const void *const *reference, const void *object) {
    for (size_t word = 1; word < MAX_REFERENCE_WORDS; word++) {
        if (reference[word] == object) {
            reference_layout.signature = reference[0];
            reference_layout.object_word = word;
            return;
        }
    }
    session_refuse("this runtime keeps weak references in a way that is not known");
}

// What the variable refers to. A value that is never counted is held as itself.
static id target_of(id *address) {
    ASSERT_LOCKED(LOCK_WEAK);
    const id *reference = *address;
    bool is_reference = reference && (uintptr_t)reference % sizeof reference == 0 &&
                        reference_layout.object_word && reference[0] == reference_layout.signature;
    return is_reference ? reference[reference_layout.object_word] : *address;
}

void weak_note_store(id *address, id value, enum trace_weak_store way, id *source) {
    ASSERT_LOCKED(LOCK_WEAK);
    const void *old_value = weak_table_remove_no_lock(address);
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
    OBJECT_LOCK_SCOPE(value);
    if (shadow_state(value) != SHADOW_LIVE)
        return record_value(&event, NULL, &(struct subject){NULL, NULL, 0});
    if (UNLIKELY(!reference_layout.object_word) && *address && *address != value)
        learn_layout(*address, value);
    bool may_move = weak_variables_may_move || runtime->variables_may_move;
    weak_table_add_no_lock(value, (struct weak_variable){address, *address, may_move});
    shadow_change(shadow_of(value), 0, SHADOW_WEAKLY_REFERENCED);
    struct subject subject = subject_of_value(value);
    record_value(&event, value, &subject);
}

id weak_check_stored(id *address, id value) {
    ASSERT_LOCKED(LOCK_WEAK);
    unsigned state = shadow_state(value);
    if (LIKELY(state != SHADOW_DEAD && (state != SHADOW_DYING || runtime->accepts_dying)))
        return value;
    OBJECT_LOCK_SCOPE(value);
    struct subject subject = subject_of_value(value);
    if (subject.object)
        record_fault(TRACE_WEAK_TO_DYING, &(struct trace_event){.variable = (uintptr_t)address},
                     &subject);
    else
        report_dead_message(value, "storeWeak");
    return subject.object ? value : NULL;
}

static id hook_store(id *address, id value) {
    WEAK_LOCK_SCOPE();
    value = original.store(address, weak_check_stored(address, value));
    weak_note_store(address, value, TRACE_WEAK_ASSIGN, NULL);
    return value;
}

static id hook_init(id *address, id value) {
    WEAK_LOCK_SCOPE();
    value = original.init(address, weak_check_stored(address, value));
    weak_note_store(address, value, TRACE_WEAK_INIT, NULL);
    return value;
}

static void hook_destroy(id *address) {
    WEAK_LOCK_SCOPE();
    original.destroy(address);
    weak_note_store(address, NULL, TRACE_WEAK_DESTROY, NULL);
}

static void hook_copy(id *to, id *from) {
    WEAK_LOCK_SCOPE();
    original.copy(to, from);
    weak_note_store(to, target_of(to), TRACE_WEAK_COPY, from);
}

static void hook_move(id *to, id *from) {
    WEAK_LOCK_SCOPE();
    original.move(to, from);
    weak_table_remove_no_lock(from);
    weak_note_store(to, target_of(to), TRACE_WEAK_MOVE, from);
}

void weak_note_load(id *address, id target, id value) {
    ASSERT_LOCKED(LOCK_WEAK);
    struct trace_event event = {.kind = TRACE_WEAK_LOAD, .variable = (uintptr_t)address};
    // With no object to lock, the variable's own cell puts its loads in order.
    OBJECT_LOCK_SCOPE(shadow_state(target) == SHADOW_UNKNOWN ? (id)address : target);
    struct subject subject = subject_of_value(value);
    record_value(&event, value, &subject);
}

// A load whose retain no hook sees. The object is locked across it, so that the change of count is
// known to be this load's.
ALWAYS_INLINE id load_counted(id *address, id target) {
    OBJECT_LOCK_SCOPE(target);
    struct subject before = subject_of_value(target);
    weak_load_target = target;
    id value = original.load(address);
    weak_load_target = NULL;
    if (value && before.object)
        runtime->record_inline_retain(value, before.count);
    return value;
}

// The weak lock keeps a target with weak variables from being freed, so its class can be read.
ALWAYS_INLINE id load(id *address) {
    WEAK_LOCK_SCOPE();
    id target = target_of(address);
    unsigned state = shadow_state(target);
    bool is_inline = (state == SHADOW_LIVE || state == SHADOW_DYING) && runtime->retains_inline &&
                     runtime->retains_inline(target);
    id value = is_inline ? load_counted(address, target) : original.load(address);

    // A load that finds the reference cleared also clears the variable.
    struct weak_variable *variable = *address ? NULL : weak_table_find_no_lock(address);
    if (variable)
        variable->contents = NULL;
    weak_note_load(address, target, value);
    return value;
}

static id hook_load_retained(id *address) {
    return load(address);
}

static id hook_load(id *address) {
    return runtime->autorelease(load(address));
}

// Whether the runtime has cleared the variable. libobjc2 does not if, at the store, it took the
// object's class for one that does its own counting. The variables then dangle, unless that class
// clears them later.
static bool is_cleared(const struct weak_variable *variable, const void *object,
                       struct peeker *peeker) {
    if (runtime->holds_addresses)
        return peek_or_zero(peeker, (uintptr_t)variable->address) != (uintptr_t)object;
    const id *reference = variable->contents;
    return peek_or_zero(peeker, (uintptr_t)reference + reference_layout.object_word * sizeof(id)) !=
           (uintptr_t)object;
}

ALWAYS_INLINE void note_clear(const struct weak_variable *variable, const struct subject *subject,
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

// Records and removes the variables that have been cleared. The weak lock and the object's are
// held.
ALWAYS_INLINE void note_clears_no_lock(const struct subject *subject, bool forgets_dangling) {
    ASSERT_OBJECT_LOCKED(subject->object);
    struct peeker peeker = {0};
    const struct weak_variable *variable = weak_table_oldest_no_lock(subject->object);
    bool was_cleared = variable && is_cleared(variable, subject->object, &peeker);
    for (; variable && (was_cleared || forgets_dangling);
         variable = weak_table_oldest_no_lock(subject->object)) {
        if (was_cleared)
            note_clear(variable, subject, &peeker);
        weak_table_remove_no_lock(variable->address);
    }
}

void weak_clear_variables(const void *object, void (*clear)(id *address)) {
    WEAK_LOCK_SCOPE();
    OBJECT_LOCK_SCOPE(object);
    struct subject subject = subject_of_value(object);
    struct peeker peeker = {0};
    for (const struct weak_variable *variable; (variable = weak_table_oldest_no_lock(object));) {
        note_clear(variable, &subject, &peeker);
        if (!is_cleared(variable, object, &peeker))
            clear(variable->address);
        weak_table_remove_no_lock(variable->address);
    }
}

void weak_record_death(const void *object) {
    WEAK_LOCK_SCOPE();
    OBJECT_LOCK_SCOPE(object);
    struct subject subject = subject_of_value(object);
    note_clears_no_lock(&subject, false);
    record_stage(TRACE_DEALLOC, object, subject.cls, subject.count,
                 class_info_of(subject.cls)->dealloc_class->address, 0);
}

void weak_record_free(const void *object) {
    WEAK_LOCK_SCOPE();
    OBJECT_LOCK_SCOPE(object);
    struct subject subject = subject_of_value(object);
    note_clears_no_lock(&subject, true);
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

const struct hook_set weak_hooks = {bindings, COUNT_OF(bindings)};
