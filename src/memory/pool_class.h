// A Foundation's NSAutoreleasePool, where that is built on the runtime's pools. Its calls need
// other treatment than the program's, and are told from them by the module that they return to.
#ifndef ARCRT_MEMORY_POOL_CLASS_H
#define ARCRT_MEMORY_POOL_CLASS_H

#include <stdbool.h>

// `code` is any function of the class. Call this while its module loads, before it has an instance.
void pool_class_register(const void *code);

// Whether an objc_autorelease() that returns to `caller` is the Foundation's. Its -autorelease ends
// in that call, after any override has run, so -autorelease must not be sent again.
bool pool_class_is_adding(const void *caller);

// Whether a pop that returns to `caller` is the class's. It pops a pool that the program left open
// even when an outer pop has already taken it, which is no fault of the program.
bool pool_class_is_popping(const void *caller);

#endif
