// Throwing and catching.
#include "exceptions/exception.h"

#include "dispatch/lookup.h"
#include "exceptions/cxx.h"
#include "support/allocate.h"
#include "support/diagnostics.h"

#include <objc/hooks.h>
#include <objc/objc-arc.h>
#include <objc/objc-exception.h>

#include <stdlib.h>
#include <string.h>

#define OBJC_EXCEPTION_CLASS UINT64_C(0x474e55434f424a43) // "GNUCOBJC"

// Up to `object`, this is libstdc++'s __cxa_refcounted_exception, which it may free().
struct thrown {
    int references; // one for being in flight or caught, and one for each std::exception_ptr
    struct cxx_exception header;
    id object;
    id owned; // the object, until it is forgotten
    struct thrown *next;
};

// A @catch or @finally that this thread is in.
struct handler {
    struct _Unwind_Exception *exception;
    enum { OWNED_BY_HANDLER, OWNED_BY_CXX, OWNED_BY_BOX } owner;
    bool is_rethrown;
    struct handler *outer;
};

void (*_objc_unexpected_exception)(id exception);

static objc_uncaught_exception_handler uncaught_handler;
static THREAD_LOCAL struct handler *innermost_handler;

static struct lock thrown_lock; // guards the list, and `owned`
static struct thrown *all_thrown;

static struct thrown *thrown_at(void *value) {
    return (struct thrown *)((char *)value - offsetof(struct thrown, object));
}

static id unlink_thrown(struct thrown *thrown) {
    HOLD(&thrown_lock);
    struct thrown **link = &all_thrown;
    while (*link != thrown)
        link = &(*link)->next;
    store_relaxed(link, thrown->next);
    return thrown->owned;
}

static NAMED_FRAME void objc_exception_destructor(void *value) {
    objc_release(unlink_thrown(thrown_at(value)));
}

static void drop_reference(_Unwind_Reason_Code reason, struct _Unwind_Exception *exception) {
    (void)reason;
    struct thrown *thrown = thrown_at(exception + 1);
    if (__atomic_sub_fetch(&thrown->references, 1, __ATOMIC_ACQ_REL) == 0) {
        objc_exception_destructor((void *)&thrown->object);
        free(thrown);
    }
}

static struct thrown *wrap(id object) {
    const struct cxx_runtime *cxx = cxx_runtime();
    struct thrown *thrown = allocate(sizeof *thrown);
    thrown->references = 1;
    thrown->header.type = &objc_id_type;
    thrown->header.destructor = objc_exception_destructor;
    thrown->header.unexpected_handler = thrown->header.terminate_handler = abort;
    thrown->header.unwind.exception_class = cxx ? CXX_EXCEPTION_CLASS : OBJC_EXCEPTION_CLASS;
    thrown->header.unwind.exception_cleanup = drop_reference;
    thrown->object = object;
    thrown->owned = objc_retain(object);
    if (cxx)
        cxx->get_globals()->uncaught_count++;

    HOLD(&thrown_lock);
    thrown->next = all_thrown;
    store_relaxed(&all_thrown, thrown);
    return thrown;
}

void exceptions_forget(id object) {
    // Relaxed: a throw of this object came before its freeing, and keeps the list from being empty.
    if (!load_relaxed(&all_thrown))
        return;
    HOLD(&thrown_lock);
    for (struct thrown *thrown = all_thrown; thrown; thrown = thrown->next) {
        if (thrown->owned == object)
            thrown->owned = nil;
    }
}

void exceptions_at_fork(enum fork_phase phase) {
    lock_across_fork(&thrown_lock, phase);
}

bool exception_object(struct _Unwind_Exception *exception, id *object) {
    if (exception->exception_class != OBJC_EXCEPTION_CLASS && !is_cxx_exception(exception))
        return false;
    bool stands_for_another = exception->exception_class == CXX_EXCEPTION_CLASS + 1;
    void *value = stands_for_another ? cxx_header(exception)->primary_value : exception + 1;
    if (thrown_at(value)->header.type != &objc_id_type)
        return false;
    *object = thrown_at(value)->object;
    return true;
}

objc_uncaught_exception_handler
objc_setUncaughtExceptionHandler(objc_uncaught_exception_handler handler) {
    return __atomic_exchange_n(&uncaught_handler, handler, __ATOMIC_ACQ_REL);
}

static _Noreturn void die_uncaught(struct _Unwind_Exception *exception) {
    id object;
    if (!exception_object(exception, &object))
        fatal("terminating due to an uncaught exception of another language");
    objc_uncaught_exception_handler handler = load_acquire(&uncaught_handler);
    if (handler)
        handler(object);
    if (_objc_unexpected_exception)
        _objc_unexpected_exception(object);
    fatal("terminating due to uncaught exception %p of class %s", (void *)object,
          object_getClassName(object));
}

static struct handler *handler_of(const void *exception) {
    struct handler *handler = innermost_handler;
    while (handler && handler->exception != exception)
        handler = handler->outer;
    return handler;
}

// Clang calls this at the end of a @finally, before objc_end_catch().
EXPORT NAMED_FRAME _Noreturn void objc_exception_rethrow(struct _Unwind_Exception *exception) {
    struct handler *handler = handler_of(exception);
    if (handler)
        handler->is_rethrown = true;
    cxx_note_rethrow(exception);
    _Unwind_Resume_or_Rethrow(exception);
    die_uncaught(exception);
}

// `@throw;` comes here too, with what objc_begin_catch() gave.
NAMED_FRAME void objc_exception_throw(id object) {
    struct handler *handler = handler_of(object);
    if (handler && handler->owner != OWNED_BY_BOX)
        objc_exception_rethrow(handler->exception);
    if (object && _objc_class_for_boxing_foreign_exception &&
        lookup_method(class_of(object), KNOWN(SEL_RETHROW)))
        SEND(void, object, SEL_RETHROW);
    struct _Unwind_Exception *exception = &wrap(object)->header.unwind;
    _Unwind_RaiseException(exception);
    die_uncaught(exception);
}

// Returns the object. A foreign exception that is not boxed has none, and stands for itself.
EXPORT void *objc_begin_catch(struct _Unwind_Exception *exception) {
    for (struct handler *outer = innermost_handler; outer; outer = outer->outer)
        outer->is_rethrown &= outer->exception != exception;
    struct handler *handler = allocate(sizeof *handler);
    *handler = (struct handler){.exception = exception, .outer = innermost_handler};
    innermost_handler = handler;

    id object = (id)exception;
    Class box_class = exception_object(exception, &object) ? Nil : exception_take_box_class();
    if (box_class) {
        handler->owner = OWNED_BY_BOX;
        return SEND_WITH(id, box_class, SEL_BOX_FOREIGN_EXCEPTION, exception);
    }
    if (is_cxx_exception(exception) && cxx_runtime()) {
        handler->owner = OWNED_BY_CXX;
        cxx_runtime()->begin_catch(exception);
    }
    return object;
}

EXPORT NAMED_FRAME void objc_end_catch(void) {
    struct handler ended = *innermost_handler;
    free(innermost_handler);
    innermost_handler = ended.outer;
    if (ended.owner == OWNED_BY_CXX)
        cxx_runtime()->end_catch();
    else if (ended.owner == OWNED_BY_HANDLER && !ended.is_rethrown && !handler_of(ended.exception))
        _Unwind_DeleteException(ended.exception);
}
