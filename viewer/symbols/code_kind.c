#include "viewer/symbols/code_kind.h"

#include "viewer/support/text.h"
#include "viewer/symbols/elf/sysroot.h"
#include "viewer/trace/known_names.h"

static const char *const system_modules[] = {
    "/lib/*",
    "/lib64/*",
    "/usr/lib/*",
    "/usr/lib64/*",
    "linux-vdso*",
    "*/libc.so.*",
    "*/ld-linux*",
    "*/libstdc++.so*",
    "*/libc++*.so*",
    "*/libgcc_s.so*",
    "*/libffi.so*",
    "*/libclang_rt.*",
    "*/lib[atl]san.so*",
    "*/libdispatch.so*",
    "*/libBlocksRuntime.so*",
    NULL,
};

static const char *const runtime_headers[] = {"*/include/*objc/*.h", NULL};

static const char *const system_headers[] = {
    "/usr/include/*", "/usr/lib/*", "*/include/c++/*", "*/compiler-rt/lib/*", NULL,
};

// Code that is linked into the program without being its own.
static const char *const system_functions[] = {
    "_start",           "__libc_*",     "__interceptor_*",
    "___interceptor_*", "__[atl]san*",  "__sanitizer*",
    "std::*",           "__gnu_cxx::*", NULL,
};

static const char *const synthesized_functions[] = {
    "-\\[* .cxx_*]",
    "__copy_helper_block_*",
    "__destroy_helper_block_*",
    "__Block_byref_object_*",
    "__default_constructor_*",
    "__destructor_*",
    "__copy_constructor_*",
    "__move_constructor_*",
    "__copy_assignment_*",
    "__move_assignment_*",
    "__copy_helper_atomic_*",
    "__assign_helper_atomic_*",
    "__cxx_global_array_dtor",
    ".objc*_load_function",
    "__objc_gnu_init",
    "OUTLINED_FUNCTION_*",
    NULL,
};

// The compiler marks these artificial, though the programmer wrote what is in them.
static const char *const written_by_hand[] = {"*operator()*", "__cxx_global_var_init*",
                                              "__static_initialization_*", NULL};

enum code_kind module_code_kind(const struct trace *trace, const struct trace_module *module,
                                const char *system_root) {
    if (module->flags & TRACE_MODULE_SHIM)
        return CODE_SHIM;
    if (module->flags & TRACE_MODULE_PROGRAM)
        return CODE_PROGRAM;
    if (module->flags & TRACE_MODULE_RUNTIME)
        return CODE_RUNTIME;
    const char *path = sysroot_strip(system_root, module->path);
    bool is_systems =
        !*path || matches_any(path, system_modules) || is_known_as(trace, path, NAME_FRAMEWORK);
    return is_systems ? CODE_SYSTEM : CODE_PROGRAM;
}

enum code_kind location_code_kind(const struct trace *trace, enum code_kind code_kind,
                                  const struct location *location, bool is_artificial) {
    // arcrt marks the inline helpers that only report its events as artificial. They are hidden, as
    // the shim is.
    if (code_kind == CODE_RUNTIME && location->is_inlined && is_artificial)
        return CODE_SHIM;
    if (code_kind != CODE_PROGRAM)
        return code_kind;
    if (location->file && strcmp(path_basename(location->file), "arctrace.h") == 0)
        return CODE_SHIM;
    if (matches_any(location->file, runtime_headers) ||
        is_known_as(trace, location->file, NAME_HEADER))
        return CODE_RUNTIME;
    if (matches_any(location->file, system_headers) ||
        matches_any(location->function, system_functions))
        return CODE_SYSTEM;
    if (matches_any(location->function, synthesized_functions) ||
        (is_artificial && !matches_any(location->function, written_by_hand)))
        return CODE_SYNTHESIZED;
    return CODE_PROGRAM;
}
