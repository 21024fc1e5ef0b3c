// How an adapter tells the recorder what happened. Start reading this folder here.
//
// A hook for a retain does this:
//   OBJECT_LOCK_SCOPE(object);          // thread.h and shadow.h
//   ...has the runtime add to the count...
//   record_retain(object, cls, count);  // finds the ids of the class (classes.h) and of the
//                                       // backtrace, and writes to the thread's lane (lane.h)
// A lane writes into a shared mapping of the trace file, so there is nothing to flush. The event
// has only ids: the class and the backtrace go once into the file's tables (writer/tables.h).
// A retain takes the recorder's lock only for what is new (a thread, class, backtrace or block), in
// a signal handler, or if another thread is deallocating the object (errors.h).
//
// The recorder also keeps each object's state in its shadow cell:
//   record_alloc()                   -> LIVE    its size and stack go to births.h
//   a release that leaves no count   -> DYING   it goes on the thread's dying stack (dying.h)
//   record_survival()                -> LIVE    its -dealloc returned without freeing it
//   record_free()                    -> DEAD    if it is kept as a zombie, or else UNKNOWN
//   object_forget()                  -> UNKNOWN it leaves the quarantine, or never enters it
// Adapters call these, and by themselves change only the flags. An object that is sent -dealloc
// directly, as by a failed -init, is freed while it is LIVE. One that survives its -dealloc is LIVE
// at once on GCC's libobjc. On ObjFW it stays DYING until it is retained, and on arcrt and libobjc2
// for good, since the return of -dealloc is not seen there.
//
// The state is kept even when no event is written: during a pause (arctrace_pause(), which holds
// for all threads), or for a class whose own name does not match ARCTRACE_CLASSES.
//
// A function that takes an object needs that object's lock, unless it says otherwise, and `count`
// is the object's count afterwards, as read from the runtime. That of a dying object is 0, plus its
// retains since. Each function takes the backtrace of its caller, and none changes errno.
//
// A signal handler may retain, and make any release but the last (dying.h). Its events are slow:
// a backtrace through a signal is never cached, so each is unwound under the recorder's lock. The
// first event to name a class calls malloc, so a handler that may have interrupted malloc must keep
// to classes that have had an event.
#ifndef ARCTRACE_RECORD_RECORDER_H
#define ARCTRACE_RECORD_RECORDER_H

#include "preload/record/classes.h"
#include "preload/record/thread.h"

// The object that an event is about, with its class and its count after the event.
struct subject {
    const void *object;
    const void *cls;
    size_t count;
};

// `block_function` is the code of a heap block, and NULL for any other object.
void record_alloc(const void *object, const void *cls, size_t size, const void *block_function);

// If the thread's `cause` (thread.h) names the object, these three move it into the event.
void record_retain(const void *object, const void *cls, size_t count);
void record_release(const void *object, const void *cls, size_t count);
// The last release and the -dealloc that follows, for a hook that sees both from one place.
void record_release_and_dealloc(const void *object, const void *cls);

// An autorelease, a claim of a returned object, or a stage of teardown. `method_class` is the class
// whose -dealloc or .cxx_destruct is about to run, or NULL.
void record_stage(enum trace_kind kind, const void *object, const void *cls, size_t count,
                  const void *method_class, unsigned flags);

// A push, a pop or the end of a pop's drain. No object is locked.
void record_pool(enum trace_kind kind, const void *token);

// Returns whether the object is wanted as a zombie. quarantine_add() may follow whatever the
// answer, and frees an unwanted one at once. A caller that keeps a wanted one out of the quarantine
// calls object_forget().
bool record_free(const void *object, const void *cls, size_t count, size_t size);

// The -dealloc that a last release sent has returned, and the object is still not freed. It is
// alive again, with this count. Returns whether a release of it was postponed (dying.h).
bool record_survival(const void *object, const void *cls, size_t count, unsigned flags);

// The other outcome: that -dealloc has returned, and the object is freed, so it is not locked. This
// writes an event only if an extra release brought a second -dealloc meanwhile, to show that the
// first did not touch the object afterwards.
void record_teardown_end(const void *object);

// Any other event, whose kind and fields the caller fills in. The second is for one that stores or
// loads a value: `counted->object` is NULL if that has no count, as nil or a constant string.
void record_about(struct trace_event *event, const struct subject *subject);
void record_value(struct trace_event *event, const void *value, const struct subject *counted);

// For faults and messages to zombies (errors.h), and for the functions of arctrace.h. `cls` may be
// NULL. Returns whether the event was written.
bool record_even_if_paused(struct trace_event *event, const void *cls);

ALWAYS_INLINE void end_drain_scope(const void *const *token) {
    record_pool(TRACE_POOL_DRAINED, *token);
}

// Records a pop, whose drain lasts to the end of the scope, even if that comes by an exception.
#define POOL_DRAIN_SCOPE(token)                                             \
    ON_SCOPE_EXIT(end_drain_scope) const void *const scope_token = (token); \
    record_pool(TRACE_POOL_POP, scope_token)

// These three set the thread's cause. A NULL object cancels it.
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
