// The end of an object's life, after its -dealloc methods.
#ifndef ARCRT_MEMORY_TEARDOWN_H
#define ARCRT_MEMORY_TEARDOWN_H

#include "memory/observer.h"

ALWAYS_INLINE void report_stage(enum arcrt_stage stage, id object, Class method_class) {
    struct arcrt_event event;
    event.method_class = method_class ? class_visible(method_class) : Nil;
    if (is_counted(object))
        report(&event, stage, object);
}

// The -dealloc that `cls` has or inherits is about to run.
ALWAYS_INLINE void report_dealloc(id object, Class cls) {
    if (is_observed() && !class_has(cls->dealloc_owner, CLASS_RECYCLED))
        report_stage(ARCRT_DEALLOC, object, cls->dealloc_owner);
}

// Runs each .cxx_destruct from `cls` up to the root.
void object_destruct_ivars(id object, Class cls);

// Frees the memory, or makes a zombie of it.
void object_free(id object);

#endif
