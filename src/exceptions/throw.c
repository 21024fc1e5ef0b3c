// Throwing and catching.
#include "exceptions/exception.h"

#include "dispatch/lookup.h"
#include "exceptions/cxx.h"
#include "memory/revocable.h"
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
    struct revocable owned; // the exception's reference to the object
};

// A @catch or @finally that this thread is in.
struct handler {
    struct _Unwind_Exception *exception;
    enum { OWNED_BY_HANDLER, OWNED_BY_CXX, OWNED_BY_BOX } owner; // who deletes the exception
    bool is_rethrown;
    struct handler *outer;
};

void (*_objc_unexpected_exception)(id exception);

static objc_uncaught_exception_handler uncaught_handler;
static THREAD_LOCAL struct handler *innermost_handler;

static struct thrown *thrown_at(void *value) {
    return (struct thrown *)((char *)value - offsetof(struct thrown, object));
}

static NAMED_FRAME void objc_exception_destructor(void *value) {
    objc_release(revocable_end(&thrown_at(value)->owned));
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
    revocable_begin(&thrown->owned, objc_retain(object));
    if (cxx)
        cxx->get_globals()->uncaught_count++;
    return thrown;
}

bool exception_object(struct _Unwind_Exception *exception, id *object) {
    if (exception->exception_class != OBJC_EXCEPTION_CLASS && !is_cxx_exception(exception))
        return false;
    bool is_dependent = exception->exception_class == (CXX_EXCEPTION_CLASS | CXX_DEPENDENT_BIT);
    void *value = is_dependent ? cxx_header(exception)->primary_value : exception + 1;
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
        fatal("nothing catches an exception that another language threw");
    objc_uncaught_exception_handler handler = load_acquire(&uncaught_handler);
    if (handler)
        handler(object);
    if (_objc_unexpected_exception)
        _objc_unexpected_exception(object);
    fatal("nothing catches the %s at %p that was thrown. To stop at the throw, break on "
          "objc_exception_throw",
          object_getClassName(object), (void *)object);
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

// Returns the object. For another language's exception that is not boxed, returns the exception
// itself.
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
