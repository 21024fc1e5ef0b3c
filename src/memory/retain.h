// Retain and release for the runtime's own use: inline where that is all there is to do, and
// otherwise through the public functions, which an observer then sees in the backtrace.
#ifndef ARCRT_MEMORY_RETAIN_H
#define ARCRT_MEMORY_RETAIN_H

#include "memory/observer.h"

#include <objc/objc-arc.h>

// The fast paths. These four return false if they have done nothing, and the slow path must run: as
// for a count at its limit, or a class that has the flag `override`.

ALWAYS_INLINE bool retain_unobserved(id object, unsigned long override) {
    if (unlikely(!is_pointer(object)))
        return true;
    uintptr_t isa = isa_load(object);
    uintptr_t changed;
    return likely((isa & ISA_NONPOINTER) && !(override && class_has(isa_class(isa), override)) &&
                  !__builtin_add_overflow(isa, ISA_COUNT_ONE, &changed) &&
                  compare_and_swap(isa_word(object), &isa, changed));
}

// A raw isa has zeros where the count would be, so it needs no test of its own.
ALWAYS_INLINE bool release_unobserved(id object, unsigned long override) {
    if (unlikely(!is_pointer(object)))
        return true;
    uintptr_t isa = isa_load(object);
    return likely(isa_count(isa) > 1 && !(override && class_has(isa_class(isa), override)) &&
                  compare_and_swap(isa_word(object), &isa, isa - ISA_COUNT_ONE));
}

ALWAYS_INLINE bool retain_fast(id object) {
    return is_observed() ? !is_pointer(object) : retain_unobserved(object, CLASS_CUSTOM_RETAIN);
}

ALWAYS_INLINE bool release_fast(id object) {
    return is_observed() ? !is_pointer(object) : release_unobserved(object, CLASS_CUSTOM_RELEASE);
}

ALWAYS_INLINE id retain(id object) {
    return retain_fast(object) ? object : objc_retain(object);
}

// These two also tell an observer the cause.

ALWAYS_INLINE id retain_for(id object, enum arcrt_cause cause, const void *place) {
    if (retain_fast(object) || report_stack_block(object, true, cause, place))
        return object;
    announce(object, cause, place);
    return objc_retain(object);
}

ALWAYS_INLINE void release_for(id object, enum arcrt_cause cause, const void *place) {
    if (release_fast(object) || report_stack_block(object, false, cause, place))
        return;
    announce(object, cause, place);
    objc_release(object);
}

// Out of line, because teardown recurses through its callers and an event is large.
void report_strong_store(id *variable, id value);

// Reports that `variable` went from `old` to `value`, unless a retain or release will tell of it.
ALWAYS_INLINE void report_silent_store(id *variable, id old, id value, bool is_retained) {
    if (is_observed() && (value ? !is_retained || !is_counted(value) : old && !is_counted(old)))
        report_strong_store(variable, value);
}

#endif
