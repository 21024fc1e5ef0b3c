// Reads the class tables that a compiler hands to the runtime, just before the runtime does.
//
// That is where method names for a stripped program come from. It is also the one moment at which a
// method can be replaced before anything has had the chance to call it or to cache its address.
#ifndef ARCTRACE_ADAPTERS_COMMON_CLASS_TABLES_H
#define ARCTRACE_ADAPTERS_COMMON_CLASS_TABLES_H

#include "preload/adapters/common/objc_api.h"
#include "preload/stacks/method_names.h"

typedef void method_visitor(const struct method_name *name, IMP *function);

// `tables` is the argument of __objc_exec_class as gcc emits it, once for each source file, or of
// __objc_load as clang does for gnustep-2.0, once for each module. `visit` may be NULL. It is
// called under the recorder's lock, and may replace the method.
void class_tables_read_gcc(const void *tables, method_visitor *visit);
void class_tables_read_clang(const void *tables, method_visitor *visit);

// The tables' class of this name, or NULL. It may be asked before the recorder has started.
const void *class_tables_find_gcc_class(const void *tables, const char *class_name);

// The class's own method, or NULL. Asking the runtime would take its lock, which +initialize may
// hold for as long as it likes.
enum noted_method { NOTED_DEALLOC, NOTED_CXX_DESTRUCT, NOTED_RELEASE, NOTED_METHODS };
const void *class_noted_method(const char *class_name, enum noted_method method);

// Whether the class came in gcc's tables from a file that clang built with ARC.
bool class_is_built_with_arc(const char *class_name);

struct method_hook {
    struct method_name name;
    void *original; // the function pointer that is to hold the class's own method, or NULL
    void *replacement;
};

// For a visitor: replaces the method if it is one of `hooks`.
void method_replace(const struct method_name *name, IMP *function, const struct method_hook *hooks,
                    size_t hook_count);

#endif
