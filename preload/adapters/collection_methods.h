// Lets each retain and release by one of Foundation's collections name that collection. A backtrace
// says only that some array added the object, and an object is often in several.
#ifndef ARCTRACE_ADAPTERS_COLLECTION_METHODS_H
#define ARCTRACE_ADAPTERS_COLLECTION_METHODS_H

#include "preload/adapters/common/class_tables.h"

// A method_visitor: wraps the method if it adds objects to a collection or removes them.
void collection_methods_hook_method(const struct method_name *name, IMP *function);

#endif
