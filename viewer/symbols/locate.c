// Names an instruction from the best of three sources: the method name that the shim read from
// the runtime, DWARF, and the ELF symbol table.
#include "viewer/support/text.h"
#include "viewer/symbols/code_kind.h"
#include "viewer/symbols/elf/debug_info.h"
#include "viewer/symbols/elf/demangle.h"
#include "viewer/symbols/internal.h"
#include "viewer/trace/known_names.h"

#include <inttypes.h>

static char *name_of_symbol(struct binary *binary, uint64_t address, const char *symbol) {
    unsigned number;
    char *parent = block_parent(symbol, &number);
    if (!parent)
        return demangle_function(symbol);
    const char *method = debug_info_method_near(binary_debug_info(binary), address, parent);
    char *function = demangle_function(method ? method : parent);
    char *name = number == 1 ? xasprintf("block in %s", function)
                             : xasprintf("block %u in %s", number, function);
    free(function);
    free(parent);
    return name;
}

static const char *symbol_of_scope(const struct debug_scope *scope) {
    bool is_cxx = scope->linkage_name && starts_with(scope->linkage_name, "_Z");
    return is_cxx || !scope->name ? scope->linkage_name : scope->name;
}

// `symbol` and `method` are those of the frame, and so NULL and "" for an inlined function.
static char *name_function(struct binary *binary, uint64_t address, const struct debug_scope *scope,
                           const struct elf_symbol *symbol, const char *method) {
    if (*method)
        return method_with_category(method, symbol ? symbol->name : "");
    const char *name = symbol_of_scope(scope);
    if (!name && symbol)
        name = symbol->name;
    return name ? name_of_symbol(binary, address, name) : NULL;
}

static void remove_dot_folders(char *path) {
    for (char *dot; (dot = strstr(path, "/./"));)
        memmove(dot, dot + 2, strlen(dot + 2) + 1);
}

const char *locate_file(struct symbols *symbols, const struct debug_scope *scope) {
    if (!scope->file)
        return NULL;
    // libdw has already joined a relative folder, such as Debian's packages have, to some names.
    bool is_whole = scope->file[0] == '/' || !scope->folder || scope->folder[0] != '/';
    char *path = is_whole ? xstrdup(scope->file) : xasprintf("%s/%s", scope->folder, scope->file);
    remove_dot_folders(path);
    char *resolved = path[0] == '/' && strstr(path, "/../") ? realpath(path, NULL) : NULL;
    const char *kept = symbols_intern(symbols, resolved ? resolved : path);
    free(resolved);
    free(path);
    return kept;
}

// Names a frame by its function's start if the shim knew that, so that nameless frames of one
// function get one name.
static char *name_by_address(const struct location *location, const struct trace_frame *frame) {
    return xasprintf("%s%s0x%" PRIx64, location->module, *location->module ? "+" : "",
                     frame->function ? frame->function : frame->address);
}

// The library that defines a hooked function: Foundation has the methods and the NS functions.
static const char *hooked_module(const struct symbols *symbols, const char *function) {
    bool is_foundations =
        is_method_name(function) || is_known_as(symbols->trace, function, NAME_FOUNDATION_FUNCTION);
    const char *found = "";
    for (uint32_t id = 1; id <= trace_counts(symbols->trace)->modules; id++) {
        const struct trace_module *module = trace_module(symbols->trace, id);
        const char *name = path_basename(module->path);
        if (module->flags & TRACE_MODULE_RUNTIME &&
            (!*found || ((module->flags & TRACE_MODULE_FOUNDATION) != 0) == is_foundations))
            found = name;
    }
    return found;
}

// A frame of the shim's that has a name stands for the runtime's function that it hooks.
static struct location shim_location(struct symbols *symbols, const struct trace_frame *frame,
                                     struct location location) {
    location.is_named = *frame->method;
    location.code_kind = location.is_named ? CODE_RUNTIME : CODE_SHIM;
    if (location.is_named)
        location.module = symbols_intern(symbols, hooked_module(symbols, frame->method));
    location.function = location.is_named
                            ? symbols_intern(symbols, frame->method)
                            : symbols_intern_owned(symbols, name_by_address(&location, frame));
    return location;
}

// GCC does not mark the accessors that it makes. It declares them at the class's @end, and puts
// their bodies above that, at the @synthesize.
static bool is_gcc_accessor(const struct location *at) {
    return is_method_name(at->function) && at->line && at->line < at->function_line;
}

// These end nearly every stack, and are most often all that it has of libc. Their lines are not
// worth the tenth of a second that unpacking libc's debug information takes.
static bool starts_process(const struct binary *binary, uint64_t address) {
    const struct elf_symbol *symbol = symbol_at(&binary->functions, address);
    return symbol && starts_with(symbol->name, "__libc_start_");
}

void locate(struct symbols *symbols, const struct trace_frame *frame, location_array *locations) {
    const struct trace_module *module = trace_module(symbols->trace, frame->module);
    struct location location = {
        .module = symbols_intern(symbols, path_basename(module->path)),
        .address = frame->address,
    };
    if (symbols->modules[frame->module].code_kind == CODE_SHIM) {
        ARRAY_PUSH(locations, shim_location(symbols, frame, location));
        return;
    }

    // A return address may lie in the line, or even the function, after its call.
    uint64_t address = frame->address - !(frame->flags & TRACE_FRAME_EXACT);
    struct binary *binary = symbols_binary(symbols, frame->module);
    struct debug_scope scopes[MAX_INLINE_DEPTH];
    size_t count = starts_process(binary, address)
                       ? 0
                       : debug_info_scopes(binary_debug_info(binary), address, scopes);
    if (count == 0)
        scopes[count++] = (struct debug_scope){0};
    for (const struct debug_scope *scope = scopes; scope < scopes + count; scope++) {
        location.is_inlined = scope + 1 < scopes + count;
        char *name = location.is_inlined
                         ? name_function(binary, address, scope, NULL, "")
                         : name_function(binary, address, scope,
                                         symbol_at(&binary->functions, address), frame->method);
        location.is_named = name != NULL;
        location.function =
            symbols_intern_owned(symbols, name ? name : name_by_address(&location, frame));
        location.file = locate_file(symbols, scope);
        location.line = location.file ? scope->line : 0;
        location.column = scope->column;
        location.function_line = scope->function_line;
        location.code_kind =
            location_code_kind(symbols->trace, symbols->modules[frame->module].code_kind, &location,
                               scope->is_artificial || is_gcc_accessor(&location));
        symbols_apply_own_to(symbols, frame->module, (struct locations){&location, 1});
        ARRAY_PUSH(locations, location);
    }
}
