#include "viewer/symbols/code_kind.h"
#include "viewer/symbols/elf/sysroot.h"
#include "viewer/symbols/internal.h"

#include <unistd.h>

struct interned_string {
    UT_hash_handle hh;
    char text[];
};

static const struct location cut_off = {.function = "...", .module = "", .code_kind = CODE_SYSTEM};

static const char *keep_sysroot(struct symbols *symbols, const char *typed) {
    char *real = typed ? realpath(typed, NULL) : NULL;
    return real ? symbols_intern_owned(symbols, real) : "";
}

// A sysroot may also be a mere folder of the user's, whose lib/ is not the system's.
static bool sysroot_has_system(const struct symbols *symbols) {
    bool has_one = false;
    for (uint32_t id = 1; *symbols->sysroot && !has_one && id <= symbols->counts.modules; id++) {
        const struct trace_module *module = trace_module(symbols->trace, id);
        char *path = sysroot_find(symbols->sysroot, module->path);
        has_one = *module->path && module_code_kind(symbols->trace, module, "") == CODE_SYSTEM &&
                  access(path, F_OK) == 0;
        free(path);
    }
    return has_one;
}

struct symbols *symbols_open(const struct trace *trace, const char *sysroot) {
    const struct trace_counts *counts = trace_counts(trace);
    struct symbols *symbols = xcalloc(1, sizeof *symbols);
    symbols->trace = trace;
    symbols->counts = *counts;
    symbols->sysroot = keep_sysroot(symbols, sysroot);
    symbols->system_root = sysroot_has_system(symbols) ? symbols->sysroot : "";
    symbols->modules = xcalloc((size_t)counts->modules + 1, sizeof *symbols->modules);
    symbols->frames = xcalloc((size_t)counts->frames + 1, sizeof *symbols->frames);
    symbols->blames = xcalloc((size_t)counts->stacks + 1, sizeof(struct location *));
    symbols->frames[0] = (struct locations){&cut_off, 1};
    for (uint32_t id = 0; id <= counts->modules; id++)
        symbols->modules[id].code_kind =
            module_code_kind(trace, trace_module(trace, id), symbols->system_root);
    symbols_load_packed(symbols);
    if (!symbols->is_packed)
        symbols_add_own_package(symbols);
    return symbols;
}

void symbols_close(struct symbols *symbols) {
    if (!symbols)
        return;
    symbols_release_sources(symbols);
    symbols_release_selectors(symbols);
    HASH_CLEAR(hh, symbols->tail_calls);
    HASH_CLEAR(hh, symbols->answers);
    HASH_CLEAR(hh, symbols->strings);
    free(symbols->own_sources.items);
    for (size_t i = 0; i < symbols->binaries.count; i++)
        binary_close(symbols->binaries.items[i]);
    free(symbols->binaries.items);
    free(symbols->modules);
    free(symbols->frames);
    free(symbols->blames);
    free(symbols->globals.items);
    free(symbols->packed_variables.items);
    arena_release(&symbols->arena);
    free(symbols);
}

// The arrays have an entry for id 0 as well.
static void *extend(void *items, uint32_t old_count, uint32_t count, size_t size) {
    char *bytes = xreallocarray(items, (size_t)count + 1, size);
    memset(bytes + ((size_t)old_count + 1) * size, 0, (count - old_count) * size);
    return bytes;
}

bool symbols_catch_up(struct symbols *symbols) {
    const struct trace_counts *counts = trace_counts(symbols->trace);
    const struct trace_counts *old = &symbols->counts;
    if (counts->modules != old->modules)
        return false;
    symbols->frames = extend(symbols->frames, old->frames, counts->frames, sizeof *symbols->frames);
    symbols->blames =
        extend(symbols->blames, old->stacks, counts->stacks, sizeof(struct location *));
    symbols->counts = *counts;
    return true;
}

const struct trace *symbols_trace(const struct symbols *symbols) {
    return symbols->trace;
}

enum code_kind symbols_module_code_kind(const struct symbols *symbols, uint64_t module) {
    return symbols->modules[module <= trace_counts(symbols->trace)->modules ? module : 0].code_kind;
}

const char *symbols_intern(struct symbols *symbols, const char *text) {
    size_t size = strlen(text);
    struct interned_string *string;
    HASH_FIND(hh, symbols->strings, text, size, string);
    if (!string) {
        string = arena_alloc(&symbols->arena, sizeof *string + size + 1);
        memcpy(string->text, text, size + 1);
        HASH_ADD_KEYPTR(hh, symbols->strings, string->text, size, string);
    }
    return string->text;
}

const char *symbols_intern_owned(struct symbols *symbols, char *text) {
    const char *interned = symbols_intern(symbols, text);
    free(text);
    return interned;
}

struct locations symbols_keep(struct symbols *symbols, location_array *array) {
    struct locations kept = {.count = array->count};
    if (array->count)
        kept.items = arena_copy(&symbols->arena, array->items, array->count * sizeof *array->items);
    free(array->items);
    return kept;
}

void symbols_set_answer(struct symbols *symbols, const char *question,
                        const struct code_site *sites, size_t count) {
    struct code_answer *answer = arena_alloc(&symbols->arena, sizeof *answer);
    answer->question = symbols_intern(symbols, question);
    answer->sites = (struct code_sites){
        count ? arena_copy(&symbols->arena, sites, count * sizeof *sites) : NULL, count};
    HASH_ADD_KEYPTR(hh, symbols->answers, answer->question, strlen(answer->question), answer);
}

void symbols_each_answer(const struct symbols *symbols, answer_visitor *visit, void *context) {
    for (const struct code_answer *answer = symbols->answers; answer; answer = answer->hh.next)
        visit(context, answer->question, answer->sites);
}

static bool is_same_file(const struct trace_module *a, const struct trace_module *b) {
    return strcmp(a->path, b->path) == 0 && a->build_id_size == b->build_id_size &&
           (!a->build_id_size || memcmp(a->build_id, b->build_id, a->build_id_size) == 0);
}

static struct binary *find_or_open_binary(struct symbols *symbols, uint32_t id) {
    const struct trace_module *module = trace_module(symbols->trace, symbols->is_packed ? 0 : id);
    for (size_t i = 0; i < symbols->binaries.count; i++) {
        if (is_same_file(symbols->binaries.items[i]->module, module))
            return symbols->binaries.items[i];
    }
    struct binary *binary =
        binary_open(symbols->trace, module, symbols->sysroot,
                    module_code_kind(symbols->trace, module, "") == CODE_SYSTEM);
    ARRAY_PUSH(&symbols->binaries, binary);
    if (binary->problem.message[0] && symbols->modules[id].code_kind != CODE_SHIM)
        warning("%s; its frames will lack names and lines (--sysroot can name a copy)",
                binary->problem.message);
    return binary;
}

struct binary *symbols_binary(struct symbols *symbols, uint32_t module) {
    if (!symbols->modules[module].binary)
        symbols->modules[module].binary = find_or_open_binary(symbols, module);
    return symbols->modules[module].binary;
}

const char *symbols_module_state(struct symbols *symbols, uint32_t module) {
    if (symbols->is_packed)
        return "packed";
    struct binary *binary = symbols_binary(symbols, module);
    if (binary->problem.message[0])
        return binary->has_changed ? "changed" : "missing";
    if (binary_debug_info(binary))
        return "lines";
    return binary->functions.count ? "names" : "none";
}

struct locations symbols_frame(struct symbols *symbols, uint64_t id) {
    id = id <= trace_counts(symbols->trace)->frames ? id : 0;
    if (!symbols->frames[id].count) {
        location_array locations = {0};
        locate(symbols, trace_frame(symbols->trace, id), &locations);
        symbols->frames[id] = symbols_keep(symbols, &locations);
    }
    return symbols->frames[id];
}

const struct location *symbols_function_head(struct symbols *symbols, uint32_t frame) {
    struct locations locations = symbols_frame(symbols, frame);
    // NOLINTNEXTLINE(clang-analyzer-core.NullDereference): a frame always has a location.
    struct location head = locations.items[locations.count - 1];
    head.line = head.file && head.function_line ? head.function_line : head.line;
    head.column = 0;
    return arena_copy(&symbols->arena, &head, sizeof head);
}
