// Finds the program's functions by name, across its modules.
#include "viewer/symbols/demangle.h"
#include "viewer/symbols/internal.h"

struct selector_owner {
    struct function method; // the program's own, or none if it has several with the selector
    bool is_programs;
    bool is_librarys;
    UT_hash_handle hh;
};

struct function symbols_exported_function(struct symbols *symbols, const char *name) {
    for (uint32_t module = 1; module <= trace_counts(symbols->trace)->modules; module++) {
        if (symbols->modules[module].origin != CODE_PROGRAM)
            continue;
        const struct elf_symbol *symbol = binary_export(symbols_binary(symbols, module), name);
        if (symbol)
            return (struct function){module, symbol};
    }
    return (struct function){0};
}

static void add_method(struct symbols *symbols, const char *name, struct function method) {
    char *key = method_key(name);
    if (!key)
        return;
    struct selector_owner *owner;
    HASH_FIND_STR(symbols->selectors, key, owner);
    if (!owner) {
        owner = arena_alloc(&symbols->arena, sizeof *owner);
        const char *kept = symbols_intern(symbols, key);
        HASH_ADD_KEYPTR(hh, symbols->selectors, kept, strlen(kept), owner);
    }
    if (!method.symbol) {
        owner->is_librarys = true;
    } else if (!owner->is_programs) {
        owner->is_programs = true;
        owner->method = method;
    } else if (owner->method.symbol != method.symbol) {
        owner->method = (struct function){0};
    }
    free(key);
}

// A library may be stripped, so its methods are also taken from the frames that the trace names.
static void list_methods(struct symbols *symbols) {
    const struct trace_counts *counts = trace_counts(symbols->trace);
    for (uint32_t module = 1; module <= counts->modules; module++) {
        enum code_origin origin = symbols->modules[module].origin;
        if (origin != CODE_PROGRAM && origin != CODE_RUNTIME)
            continue;
        const symbol_array *functions = &symbols_binary(symbols, module)->functions;
        for (size_t i = 0; i < functions->count; i++) {
            const struct elf_symbol *symbol = &functions->items[i];
            add_method(symbols, symbol->name,
                       (struct function){module, origin == CODE_PROGRAM ? symbol : NULL});
        }
    }
    for (uint32_t id = 1; id <= counts->frames; id++) {
        const struct trace_frame *frame = trace_frame(symbols->trace, id);
        if (symbols->modules[frame->module].origin != CODE_PROGRAM)
            add_method(symbols, frame->method, (struct function){0});
    }
}

static const struct selector_owner *find_owner(struct symbols *symbols, const char *selector) {
    if (!symbols->has_selectors)
        list_methods(symbols);
    symbols->has_selectors = true;
    char *key = selector_key(selector);
    struct selector_owner *owner = NULL;
    HASH_FIND_STR(symbols->selectors, key, owner);
    free(key);
    return owner;
}

struct function symbols_only_method(struct symbols *symbols, const char *selector) {
    const struct selector_owner *owner = find_owner(symbols, selector);
    return owner && !owner->is_librarys ? owner->method : (struct function){0};
}

struct function symbols_only_own_method(struct symbols *symbols, const char *selector) {
    const struct selector_owner *owner = find_owner(symbols, selector);
    return owner ? owner->method : (struct function){0};
}

const char *symbols_method_at(const struct symbols *symbols, uint32_t module, uint64_t function) {
    for (uint32_t id = 1; id <= trace_counts(symbols->trace)->frames; id++) {
        const struct trace_frame *frame = trace_frame(symbols->trace, id);
        if (frame->function == function && frame->module == module)
            return frame->method;
    }
    return "";
}

void symbols_release_selectors(struct symbols *symbols) {
    HASH_CLEAR(hh, symbols->selectors);
}
