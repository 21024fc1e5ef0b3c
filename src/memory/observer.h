// The runtime's side of <objc/arcrt-observer.h>.
//
// An observer takes a backtrace in every report, so these are inlined into the functions whose
// names people know. An event is not zeroed: each stage sets the members that the header promises.
#ifndef ARCRT_MEMORY_OBSERVER_H
#define ARCRT_MEMORY_OBSERVER_H

#include "blocks/block.h"
#include "memory/count.h"

#include <objc/arcrt-observer.h>

// Written once. `report` is written last, by a release store, and the other members are read only
// after is_observed() has acquired it.
extern HIDDEN struct arcrt_observer observer;

ALWAYS_INLINE bool is_observed(void) {
    return unlikely(load_acquire(&observer.report) != NULL);
}

// Keeps the call before it from becoming a jump, which would drop the caller from a backtrace. Most
// of the runtime is compiled without tail calls. retain.c has them for when no observer is there,
// so that freeing a long chain of objects takes little stack.
ALWAYS_INLINE void keep_frame(void) {
    __asm__ volatile("");
}

ALWAYS_INLINE Class reported_class(id object) {
    return class_visible(isa_class(isa_load(object)));
}

ALWAYS_INLINE void emit(struct arcrt_event *event, enum arcrt_stage stage, id object, Class cls,
                        size_t count) {
    event->stage = stage;
    event->object = object;
    event->cls = cls;
    event->count = count;
    observer.report(event);
}

// Between enter() and leave(), unless `object` is nil.
ALWAYS_INLINE void report_entered(struct arcrt_event *event, enum arcrt_stage stage, id object) {
    emit(event, stage, object, object ? reported_class(object) : Nil,
         object ? count_of(object) : 0);
}

// For a stage that changes no count. `object` is a counted one, or nil.
ALWAYS_INLINE void report(struct arcrt_event *event, enum arcrt_stage stage, id object) {
    if (object)
        observer.enter(object);
    report_entered(event, stage, object);
    if (object)
        observer.leave(object);
}

// Between enter() and leave(). The caller reads `cls` before it changes the count, because after a
// release another thread may free the object.
ALWAYS_INLINE void report_count_change(enum arcrt_stage stage, id object, Class cls,
                                       struct count_change change) {
    struct arcrt_event event;
    emit(&event, stage, object, cls, change.count);
    if (unlikely(change.moved)) {
        event.size = change.moved;
        emit(&event, stage == ARCRT_RETAIN ? ARCRT_SIDE_TABLE_SPILL : ARCRT_SIDE_TABLE_BORROW,
             object, cls, change.count);
    }
}

ALWAYS_INLINE id counted_or_nil(id value) {
    return is_counted(value) ? value : nil;
}

// Tells the observer why the next retain or release of `object` is made.
ALWAYS_INLINE void announce(id object, enum arcrt_cause cause, const void *place) {
    if (is_observed() && is_counted(object))
        observer.announce(object, cause, place);
}

// Returns whether the value is a block on a stack, and the observer has been told.
ALWAYS_INLINE bool report_stack_block(id value, bool is_retain, enum arcrt_cause cause,
                                      const void *place) {
    if (!is_observed() || !is_pointer(value) || likely(!is_stack_block(value)) ||
        !observer.count_stack_block)
        return false;
    observer.count_stack_block(value, is_retain, cause, place);
    return true;
}

// Whether the observer wants the program to go on after a fault at which it would abort.
static inline bool survives_faults(void) {
    return is_observed() && observer.survives_faults && observer.survives_faults();
}

#endif
