// The table of runtimes. The shim picks its adapter from it, and writes each library's role into
// the trace. The viewer asks it only where no trace can say: of a program that left none, or of an
// older trace.
#ifndef ARCTRACE_FORMAT_RUNTIMES_H
#define ARCTRACE_FORMAT_RUNTIMES_H

#include "format/records.h"

#include <stdint.h>
#include <string.h>

// The functions by which a module hands its classes to a runtime.
#define CLANG_LOADER "__objc_load"
#define GCC_LOADER "__objc_exec_class"

// A row has the function of the shim that starts the adapter; the loader that the runtime has;
// another function that tells it from the rows below, or NULL; and how the file names of its
// libraries begin: the runtime itself, its root class and its Foundation.
// The first row that fits a runtime counts, and each loader's last row fits any.
// clang-format off
#define FOR_EACH_RUNTIME(ROW) \
    ROW(arcrt_will_load, CLANG_LOADER, "arcrt_observe", \
        "libarcrt.so", "libarcrt-root.so", "libgnustep-base.so") \
    ROW(libobjc2_will_load, CLANG_LOADER, NULL, \
        "libobjc.so", NULL, "libgnustep-base.so") \
    ROW(objfw_will_load, GCC_LOADER, "objc_msg_lookup_stret", \
        "libobjfwrt.so", NULL, "libobjfw.so") \
    ROW(libobjc2_will_load_old_abi, GCC_LOADER, "objc_retain", \
        "libobjc.so", NULL, "libgnustep-base.so") \
    ROW(gnustep_will_load, GCC_LOADER, NULL, \
        "libobjc.so", NULL, "libgnustep-base.so")
// clang-format on

// The flags of enum trace_module_flag for a library's file, or 0 if it is none of a runtime's.
static inline uint32_t runtime_library_flags(const char *path) {
#define LIBRARIES(start, loader, mark, core, root_class, foundation)  \
    {core, TRACE_MODULE_CORE}, {root_class, TRACE_MODULE_ROOT_CLASS}, \
        {foundation, TRACE_MODULE_FOUNDATION},
    static const struct {
        const char *prefix;
        enum trace_module_flag role;
    } libraries[] = {FOR_EACH_RUNTIME(LIBRARIES)};
#undef LIBRARIES
    const char *slash = strrchr(path, '/');
    const char *name = slash ? slash + 1 : path;
    for (size_t i = 0; i < sizeof libraries / sizeof *libraries; i++) {
        const char *prefix = libraries[i].prefix;
        if (prefix && strncmp(name, prefix, strlen(prefix)) == 0)
            return TRACE_MODULE_RUNTIME | libraries[i].role;
    }
    return 0;
}

#endif
