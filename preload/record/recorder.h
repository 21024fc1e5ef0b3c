// How an adapter tells the recorder what happened.
//
// A function that takes an object is called between object_lock() and object_unlock() (thread.h),
// and `count` is the object's count afterwards, as read from the runtime. Each takes the backtrace
// of its caller. Any of them may be called in a signal handler, and none changes errno.
#ifndef ARCTRACE_RECORD_RECORDER_H
#define ARCTRACE_RECORD_RECORDER_H

#include "preload/record/classes.h"
#include "preload/record/thread.h"

// An object, and its state after the event.
struct subject {
    const void *object;
    const void *cls;
    size_t count;
};

void record_alloc(const void *object, const void *cls, size_t size, const void *block_function);

// These three use up the thread's `cause` if it names the object.
void record_retain(const void *object, const void *cls, size_t count);
void record_release(const void *object, const void *cls, size_t count);
// The last release and the -dealloc that follows, for a hook that sees both from one place.
void record_release_and_dealloc(const void *object, const void *cls);

// An autorelease, a handoff or a stage of teardown. `method_class` may be NULL.
void record_stage(enum trace_kind kind, const void *object, const void *cls, size_t count,
                  const void *method_class, unsigned flags);

// A push, a pop or the end of a pop's drain. No object is locked.
void record_pool(enum trace_kind kind, const void *token);

// Returns whether the object is wanted as a zombie, for quarantine_add().
bool record_free(const void *object, const void *cls, size_t count, size_t size);

// The -dealloc that a last release sent has returned, and the object is still not freed. It is
// alive again, with this count. Returns whether a release of it was postponed (dying.h).
bool record_survival(const void *object, const void *cls, size_t count, unsigned flags);

// That -dealloc has returned, and the object is freed. It is not locked.
void record_teardown_end(const void *object);

// Any other event, whose kind and fields the caller fills in. The second is for one that stores or
// loads a value: `counted->object` is NULL if that has no count.
void record_about(struct trace_event *event, const struct subject *subject);
void record_value(struct trace_event *event, const void *value, const struct subject *counted);

// An event that is recorded even during a pause. `cls` may be NULL. False if it was not.
bool record_even_if_paused(struct trace_event *event, const void *cls);

ALWAYS_INLINE void end_drain_scope(const void *const *token) {
    record_pool(TRACE_POOL_DRAINED, *token);
}

// Records a pop, whose drain lasts to the end of the scope, even if that comes by an exception.
#define POOL_DRAIN_SCOPE(token)                                             \
    ON_SCOPE_EXIT(end_drain_scope) const void *const scope_token = (token); \
    record_pool(TRACE_POOL_POP, scope_token)

ALWAYS_INLINE void announce_variable(const void *object, const void *variable) {
    this_thread.cause = (struct cause){.object = object, .variable = variable};
}

ALWAYS_INLINE void announce_association(const void *object, const void *host) {
    this_thread.cause = (struct cause){.object = object, .host = host};
}

ALWAYS_INLINE void announce_pool(const void *object) {
    this_thread.cause = (struct cause){.object = object, .by_pool = true};
}

// Moves the thread's cause into the event, if it is about the event's object.
ALWAYS_INLINE bool take_cause(struct cause *cause, struct trace_event *event) {
    if ((uintptr_t)cause->object != event->object)
        return false;
    event->variable = (uintptr_t)cause->variable;
    event->host = (uintptr_t)cause->host;
    event->flags |= cause->by_pool ? TRACE_BY_POOL : 0;
    cause->object = NULL;
    return true;
}

#endif
