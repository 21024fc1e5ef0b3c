// The libraries that make up each runtime. The shim writes their roles into the trace. The viewer
// asks here only where no trace can say: of a program that left none, or of an older trace.
#ifndef ARCTRACE_FORMAT_RUNTIME_LIBRARIES_H
#define ARCTRACE_FORMAT_RUNTIME_LIBRARIES_H

#include "format/records.h"

#include <stdint.h>
#include <string.h>

// The functions by which a module hands its classes to a runtime.
#define CLANG_LOADER "__objc_load"
#define GCC_LOADER "__objc_exec_class"

// The flags of enum trace_module_flag for a library's file, or 0 if it is none of these.
static inline uint32_t runtime_library_flags(const char *path) {
    static const struct {
        const char *prefix;
        enum trace_module_flag role;
    } libraries[] = {
        {"libarcrt.so", TRACE_MODULE_CORE},
        {"libarcrt-root.so", TRACE_MODULE_ROOT_CLASS},
        {"libobjc.so", TRACE_MODULE_CORE}, // GCC's, and libobjc2
        {"libgnustep-base.so", TRACE_MODULE_FOUNDATION},
        {"libobjfwrt.so", TRACE_MODULE_CORE},
        {"libobjfw.so", TRACE_MODULE_FOUNDATION},
    };
    const char *slash = strrchr(path, '/');
    const char *name = slash ? slash + 1 : path;
    for (size_t i = 0; i < sizeof libraries / sizeof *libraries; i++) {
        if (strncmp(name, libraries[i].prefix, strlen(libraries[i].prefix)) == 0)
            return TRACE_MODULE_RUNTIME | libraries[i].role;
    }
    return 0;
}

#endif
