// Stores to strong variables by the runtime, whose retains and releases are to name the variable.
#ifndef ARCTRACE_ADAPTERS_SETTERS_H
#define ARCTRACE_ADAPTERS_SETTERS_H

#include "preload/adapters/life.h"

// objc_setProperty, and its special forms where the runtime has them.
extern INTERNAL const struct hook_set setter_hooks;

// The variable that the running setter stores to, if no retain will name it: the setter copies its
// value, or the value is never counted.
extern INTERNAL THREAD_LOCAL id *setter_pending_store;
void setter_note_pending_store(void);

// For the hook of objc_release. The store is recorded before the release of the old value, which
// would otherwise read as a store of nil.
ALWAYS_INLINE void setter_will_release(id object) {
    if (UNLIKELY(setter_pending_store) && this_thread.release_cause.object == object)
        setter_note_pending_store();
}

// A store that no retain has named: of a copy, or of a value that is never counted.
ALWAYS_INLINE void note_unretained_store(id *variable, id value) {
    OBJECT_LOCK_SCOPE(shadow_state(value) == SHADOW_UNKNOWN ? (id)variable : value);
    struct subject subject = subject_of_value(value);
    record_value(&(struct trace_event){.kind = TRACE_STRONG_STORE, .variable = (uintptr_t)variable},
                 value, &subject);
}

// objc_storeStrong, given the adapter's objc_retain and objc_release. A store of the value that is
// there already names no variable. With `reads_again`, the old value is read after the retain.
ALWAYS_INLINE id store_strong(id *variable, id value, bool reads_again, id (*retain)(id object),
                              void (*release)(id object)) {
    id old_value = *variable;
    bool changes = old_value != value;
    announce_variable(changes ? value : NULL, variable);
    id retained = retain(value);
    if (reads_again)
        old_value = *variable;
    *variable = retained;
    if (this_thread.cause.object)
        note_unretained_store(variable, retained);
    announce_variable(changes ? old_value : NULL, variable);
    release(old_value);
    announce_variable(NULL, NULL);
    return retained;
}

#endif
