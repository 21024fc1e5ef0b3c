// objc_retain(), objc_release() and their kin. This file is compiled with tail calls: see
// keep_frame().
#include "memory/retain.h"

#include "blocks/block.h"
#include "dispatch/lookup.h"
#include "memory/teardown.h"
#include "memory/zombie.h"
#include "support/diagnostics.h"

// For a debugger to break on.
NAMED_FRAME void objc_overrelease_during_dealloc_error(void) {
    __asm__ volatile("");
}

static COLD void complain_of_overrelease(id object, Class cls) {
    inform("the %s at %p gets one release too many during its teardown, which is ignored. To stop "
           "here, break on objc_overrelease_during_dealloc_error",
           cls->name, (void *)object);
    objc_overrelease_during_dealloc_error();
}

// The functions named root_ take a counted object, and do not look for an override.

ALWAYS_INLINE bool root_retain(id object, uintptr_t refusing, bool is_reported) {
    if (is_reported)
        observer.enter(object);
    struct count_change change = count_increment(object, refusing);
    if (is_reported) {
        if (likely(change.outcome == COUNT_CHANGED))
            report_count_change(ARCRT_RETAIN, object, reported_class(object), change);
        observer.leave(object);
    }
    if (unlikely(change.outcome == COUNT_OF_ZOMBIE))
        zombie_was_messaged(object, "retain");
    return change.outcome == COUNT_CHANGED;
}

// Returns whether that was the last release.
ALWAYS_INLINE bool root_release(id object, bool is_reported) {
    Class cls = reported_class(object);
    if (is_reported)
        observer.enter(object);
    struct count_change change = count_decrement(object);
    if (is_reported) {
        if (likely(change.outcome != COUNT_OF_ZOMBIE))
            report_count_change(change.outcome == COUNT_REFUSED ? ARCRT_RELEASE_WHILE_DYING
                                                                : ARCRT_RELEASE,
                                object, cls, change);
        observer.leave(object);
    }
    if (unlikely(change.outcome == COUNT_OF_ZOMBIE))
        zombie_was_messaged(object, "release");
    if (unlikely(change.outcome == COUNT_REFUSED))
        complain_of_overrelease(object, cls);
    return change.outcome == COUNT_REACHED_ZERO;
}

ALWAYS_INLINE void send_dealloc(id object, bool is_reported) {
    Class cls = class_of(object);
    Method dealloc = load_acquire(&cls->dealloc);
    if (unlikely(class_has(cls, CLASS_BLOCK))) {
        block_dispose(object);
    } else if (unlikely(!dealloc)) {
        object_dispose(object);
    } else {
        if (unlikely(!class_has(cls, CLASS_INITIALIZED)))
            class_initialize(cls);
        if (is_reported)
            report_dealloc(object, cls);
        CAST_FUNCTION(void (*)(id, SEL), method_imp(dealloc))(object, dealloc->selector);
    }
}

// A class that has the flag `override` is sent -retain or -release instead. It is 0 where the call
// comes from the root class's own method.

ALWAYS_INLINE id retain_any(id object, unsigned long override, bool is_reported) {
    if (!is_counted(object)) {
        if (is_reported)
            report_stack_block(object, true, override ? ARCRT_FOR_CALL : ARCRT_FOR_MESSAGE, NULL);
        return object;
    }
    if (unlikely(class_has(class_of(object), override)))
        return SEND(id, object, SEL_RETAIN);
    root_retain(object, 0, is_reported);
    return object;
}

ALWAYS_INLINE void release_any(id object, unsigned long override, bool is_reported) {
    if (!is_counted(object)) {
        if (is_reported)
            report_stack_block(object, false, override ? ARCRT_FOR_CALL : ARCRT_FOR_MESSAGE, NULL);
        return;
    }
    if (unlikely(class_has(class_of(object), override)))
        SEND(void, object, SEL_RELEASE);
    else if (root_release(object, is_reported))
        send_dealloc(object, is_reported);
}

static NOINLINE id retain_slow(id object, unsigned long override) {
    return retain_any(object, override, false);
}

static NOINLINE void release_slow(id object, unsigned long override) {
    release_any(object, override, false);
}

// A copy that the compiler cannot connect with the original. It then saves registers only on the
// path that uses the copy, and not on entry to the function.
ALWAYS_INLINE id opaque_copy(id object) {
    __asm__ volatile("" : "+r"(object));
    return object;
}

// These two are the whole bodies of the exported functions, so that an observer's backtrace starts
// in a function whose name people know.

ALWAYS_INLINE id retain_here(id object, unsigned long override) {
    if (!is_observed())
        return retain_unobserved(object, override) ? object : retain_slow(object, override);
    object = retain_any(object, override, true);
    keep_frame();
    return object;
}

ALWAYS_INLINE void release_here(id object, unsigned long override) {
    if (is_observed()) {
        release_any(opaque_copy(object), override, true);
        keep_frame();
    } else if (!release_unobserved(object, override)) {
        release_slow(object, override);
    }
}

NAMED_FRAME id objc_retain(id object) {
    return retain_here(object, CLASS_CUSTOM_RETAIN);
}

NAMED_FRAME void objc_release(id object) {
    release_here(object, CLASS_CUSTOM_RELEASE);
}

NAMED_FRAME id objc_storeStrong(id *variable, id value) {
    id old = *variable;
    if (old == value)
        return value;
    value = retain_for(value, ARCRT_FOR_VARIABLE, (const void *)variable);
    *variable = value;
    report_silent_store(variable, old, value, true);
    release_for(old, ARCRT_FOR_VARIABLE, (const void *)variable);
    return value;
}

NOINLINE void report_strong_store(id *variable, id value) {
    struct arcrt_event event;
    event.variable = (const void *)variable;
    event.value = value;
    report(&event, ARCRT_STRONG_STORE, counted_or_nil(value));
}

NAMED_FRAME id _objc_rootRetain(id object) {
    return retain_here(object, 0);
}

NAMED_FRAME void _objc_rootRelease(id object) {
    release_here(object, 0);
}

NAMED_FRAME BOOL _objc_rootTryRetain(id object) {
    return !is_counted(object) || root_retain(object, ISA_DEALLOCATING, is_observed());
}

NAMED_FRAME BOOL _objc_rootReleaseWasZero(id object) {
    return is_counted(object) && root_release(object, is_observed());
}

BOOL _objc_rootIsDeallocating(id object) {
    return is_counted(object) && (count_flags(object) & ISA_DEALLOCATING);
}

uintptr_t _objc_rootRetainCount(id object) {
    return is_counted(object) ? count_of(object) : UINTPTR_MAX;
}

id objc_retain_fast_np(id object) {
    return _objc_rootRetain(object);
}

void objc_release_fast_np(id object) {
    _objc_rootRelease(object);
}

BOOL objc_release_fast_no_destroy_np(id object) {
    return _objc_rootReleaseWasZero(object);
}

// GNUstep Base takes 0 to mean deallocating, whatever has been retained since.
size_t object_getRetainCount_np(id object) {
    return _objc_rootIsDeallocating(object) ? 0 : _objc_rootRetainCount(object);
}
