// Decides which modules and source files are the user's own, where their paths alone do not tell.
#include "format/numbers.h"
#include "viewer/support/text.h"
#include "viewer/symbols/code_kind.h"
#include "viewer/symbols/elf/sysroot.h"
#include "viewer/symbols/internal.h"
#include "viewer/symbols/package.h"
#include "viewer/trace/known_names.h"

#include <fnmatch.h>

static const char *program_path(const struct trace *trace) {
    for (uint32_t id = 1; id <= trace_counts(trace)->modules; id++) {
        if (trace_module(trace, id)->flags & TRACE_MODULE_PROGRAM)
            return trace_module(trace, id)->path;
    }
    return "";
}

// A library with no class and no method in the trace cannot be blamed for anything, so it is not
// worth a search of the package database.
static bool has_objective_c(const struct trace *trace, uint32_t module) {
    for (uint32_t id = 1; id <= trace_counts(trace)->frames; id++) {
        if (trace_frame(trace, id)->module == module && *trace_frame(trace, id)->method)
            return true;
    }
    return symbols_module_defines_class(trace, module);
}

bool symbols_module_defines_class(const struct trace *trace, uint32_t module) {
    for (uint32_t id = 1; id <= trace_counts(trace)->classes; id++) {
        if (trace_class(trace, id)->module == module)
            return true;
    }
    return false;
}

// Foo.app/Foo has its plug-ins in Foo.app. Its libraries are guessed by name: libFoo*,
// Foo.framework, or anything in a folder Foo.
static bool belongs_to_application(const char *module, const char *program) {
    const char *suffix = strstr(program, ".app/");
    if (!suffix)
        return false;
    if (strncmp(module, program, (size_t)(suffix - program) + strlen(".app/")) == 0)
        return true;
    const char *name = path_basename(program);
    char *patterns[] = {xasprintf("*/lib%s.so*", name), xasprintf("*/lib%s[A-Z]*.so*", name),
                        xasprintf("*/%s.framework/*", name), xasprintf("*/%s/*", name)};
    bool matches = false;
    for (size_t i = 0; i < COUNT_OF(patterns); i++) {
        matches |= fnmatch(patterns[i], module, 0) == 0;
        free(patterns[i]);
    }
    return matches;
}

void symbols_add_own_package(struct symbols *symbols) {
    const struct trace *trace = symbols->trace;
    const char *program = sysroot_strip(symbols->system_root, program_path(trace));
    if (!starts_with(program, "/usr/") && !starts_with(program, "/opt/"))
        return;
    ARRAY(struct installed_file) files = {0};
    ARRAY(uint32_t) modules = {0};
    ARRAY_PUSH(&files, (struct installed_file){.path = program});
    for (uint32_t id = 1; id <= trace_counts(trace)->modules; id++) {
        const char *path = sysroot_strip(symbols->system_root, trace_module(trace, id)->path);
        if (symbols->modules[id].code_kind != CODE_SYSTEM ||
            is_known_as(trace, path, NAME_FRAMEWORK))
            continue;
        if (belongs_to_application(path, program)) {
            symbols->modules[id].code_kind = CODE_PROGRAM;
        } else if (has_objective_c(trace, id)) {
            ARRAY_PUSH(&files, (struct installed_file){.path = path});
            ARRAY_PUSH(&modules, id);
        }
    }
    if (modules.count)
        package_find_siblings(symbols->sysroot, files.items, files.count);
    for (size_t i = 0; i < modules.count; i++) {
        if (files.items[i + 1].is_from_same_source)
            symbols->modules[modules.items[i]].code_kind = CODE_PROGRAM;
    }
    free(modules.items);
    free(files.items);
}

// The glob may match any run of whole names in the path: "Source", "lib*.so*" or "/home/me/app".
static bool matches_path(const char *glob, const char *path) {
    for (const char *at = path; at; at = strchr(at, '/'), at += at != NULL) {
        if (fnmatch(glob, at, FNM_LEADING_DIR) == 0)
            return true;
    }
    return false;
}

// "libFoo" and "libFoo.so" both name libFoo.so.1.
static bool names_module(const char *glob, const char *path) {
    char *with_suffix = xasprintf("%s.*", glob);
    const char *name = path_basename(path);
    bool matches = fnmatch(glob, name, 0) == 0 || fnmatch(with_suffix, name, 0) == 0;
    free(with_suffix);
    return matches;
}

static bool has_source_that_matches(struct symbols *symbols, const char *glob) {
    for (uint32_t id = 1; id <= trace_counts(symbols->trace)->frames; id++) {
        struct locations locations = symbols_frame(symbols, id);
        for (size_t i = 0; i < locations.count; i++) {
            if (locations.items[i].file && matches_path(glob, locations.items[i].file))
                return true;
        }
    }
    return false;
}

static bool mark_modules(struct symbols *symbols, const char *glob,
                         bool (*matches)(const char *glob, const char *path)) {
    bool has_match = false;
    for (uint32_t id = 1; id <= trace_counts(symbols->trace)->modules; id++) {
        if (symbols->modules[id].code_kind != CODE_SHIM &&
            matches(glob, trace_module(symbols->trace, id)->path))
            symbols->modules[id].is_named_own = has_match = true;
    }
    return has_match;
}

bool symbols_add_own(struct symbols *symbols, const char *typed) {
    // A path such as ./src or ../lib/ is meant from here.
    char *glob = typed[0] == '.' ? realpath(typed, NULL) : NULL;
    glob = glob ? glob : xstrdup(typed);
    for (size_t length = strlen(glob); length > 1 && glob[length - 1] == '/';)
        glob[--length] = '\0';
    // A program often has the name of its source folder, and a slash tells which is meant.
    bool is_module = !strchr(typed, '/') && mark_modules(symbols, glob, names_module);
    bool is_source = !is_module && has_source_that_matches(symbols, glob);
    if (is_source)
        ARRAY_PUSH(&symbols->own_sources, symbols_intern(symbols, glob));
    bool has_match = is_module || is_source || mark_modules(symbols, glob, matches_path);
    symbols->has_own_names |= has_match;
    free(glob);
    return has_match;
}

static bool is_own_source(const struct symbols *symbols, const char *file) {
    for (size_t i = 0; file && i < symbols->own_sources.count; i++) {
        if (matches_path(symbols->own_sources.items[i], file))
            return true;
    }
    return false;
}

// Returns whether any of them is the user's.
static bool apply_own_globs(struct symbols *symbols, uint32_t module, struct locations locations) {
    bool is_own_module = symbols->modules[module].is_named_own ||
                         (!symbols->own_sources.count &&
                          trace_module(symbols->trace, module)->flags & TRACE_MODULE_PROGRAM);
    bool has_own = false;
    for (size_t i = 0; i < locations.count; i++) {
        struct location *location = (struct location *)&locations.items[i];
        bool is_own = is_own_module || is_own_source(symbols, location->file);
        if (location->code_kind == CODE_PROGRAM && !is_own)
            location->code_kind = CODE_SYSTEM;
        else if (is_own &&
                 (location->code_kind == CODE_SYSTEM || location->code_kind == CODE_RUNTIME))
            location->code_kind = location_code_kind(symbols->trace, CODE_PROGRAM, location, false);
        has_own |= location->code_kind == CODE_PROGRAM;
    }
    return has_own || is_own_module;
}

void symbols_apply_own_to(struct symbols *symbols, uint32_t module, struct locations locations) {
    if (symbols->applies_own)
        apply_own_globs(symbols, module, locations);
}

void symbols_apply_own(struct symbols *symbols) {
    const struct trace *trace = symbols->trace;
    if (!symbols->has_own_names)
        return;
    bool *is_own = xcalloc((size_t)trace_counts(trace)->modules + 1, sizeof *is_own);
    for (uint32_t id = 1; id <= trace_counts(trace)->frames; id++) {
        uint32_t module = trace_frame(trace, id)->module;
        if (symbols->modules[module].code_kind != CODE_SHIM)
            is_own[module] |= apply_own_globs(symbols, module, symbols_frame(symbols, id));
    }
    for (const struct tail_calls *calls = symbols->tail_calls; calls; calls = calls->hh.next)
        apply_own_globs(symbols, trace_frame(trace, high_half(calls->key))->module,
                        calls->locations);
    for (uint32_t id = 1; id <= trace_counts(trace)->modules; id++) {
        if (is_own[id] || symbols->modules[id].is_named_own)
            symbols->modules[id].code_kind = CODE_PROGRAM;
        else if (symbols->modules[id].code_kind == CODE_PROGRAM)
            symbols->modules[id].code_kind = CODE_SYSTEM;
    }
    symbols->applies_own = true;
    free(is_own);
}
