// Throwing exceptions, and what happens to one that nothing catches.
#ifndef ARCRT_OBJC_EXCEPTION_H
#define ARCRT_OBJC_EXCEPTION_H

#include <objc/objc-types.h>

OBJC_BEGIN_DECLS

typedef void (*objc_uncaught_exception_handler)(id exception);

__attribute__((noreturn)) void objc_exception_throw(id exception);

// Returns the previous handler. The program aborts if a handler returns.
objc_uncaught_exception_handler
objc_setUncaughtExceptionHandler(objc_uncaught_exception_handler handler);

OBJC_END_DECLS

#endif
