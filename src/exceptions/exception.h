// Objective-C exceptions.
//
// One is laid out as a C++ exception whose value is the object. When libstdc++ is in the process it
// is also marked as one, so that C++ can catch, rethrow and keep it by its own means.
#ifndef ARCRT_EXCEPTIONS_EXCEPTION_H
#define ARCRT_EXCEPTIONS_EXCEPTION_H

#include "support/fork.h"

#include <objc/objc-types.h>

#include <unwind.h>

// Returns false for another language's exception, or a thread's cancellation.
bool exception_object(struct _Unwind_Exception *exception, id *object);

// For objc_begin_catch(): the class in which the clause just chosen wants it wrapped, or Nil.
Class exception_take_box_class(void);

// Whether a @catch for the class of that name takes the object.
bool is_kind_named(id object, const char *name);

// An exception owns its object. This tells it that the program has freed that object regardless.
void exceptions_forget(id object);

void exceptions_at_fork(enum fork_phase phase);

#endif
