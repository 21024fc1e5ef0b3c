// Objective-C exceptions.
//
// One is laid out as a C++ exception whose value is the object. When libstdc++ is in the process it
// is also marked as one, so that C++ can catch, rethrow and keep it by its own means.
#ifndef ARCRT_EXCEPTIONS_EXCEPTION_H
#define ARCRT_EXCEPTIONS_EXCEPTION_H

#include <objc/objc-types.h>

#include <stdbool.h>
#include <unwind.h>

// Returns false for another language's exception, or a thread's cancellation.
bool exception_object(struct _Unwind_Exception *exception, id *object);

// A Foundation may box another language's exception, that is, wrap it in an object. For
// objc_begin_catch(): the class of the box that the clause just chosen needs, or Nil.
Class exception_take_box_class(void);

// Whether a @catch for the class of that name takes the object.
bool is_kind_named(id object, const char *name);

#endif
