// Finds the program's functions by name, across its modules.
#include "viewer/symbols/elf/demangle.h"
#include "viewer/symbols/internal.h"

// Who implements a selector: the program, a library, or both.
struct selector_entry {
    struct function method; // the program's own, or none if it has several with the selector
    bool is_programs;
    bool is_librarys;
    UT_hash_handle hh;
};

struct function symbols_exported_function(struct symbols *symbols, const char *name) {
    for (uint32_t module = 1; module <= trace_counts(symbols->trace)->modules; module++) {
        if (symbols->modules[module].code_kind != CODE_PROGRAM)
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
    struct selector_entry *entry;
    HASH_FIND_STR(symbols->selectors, key, entry);
    if (!entry) {
        entry = arena_alloc(&symbols->arena, sizeof *entry);
        const char *kept = symbols_intern(symbols, key);
        HASH_ADD_KEYPTR(hh, symbols->selectors, kept, strlen(kept), entry);
    }
    if (!method.symbol) {
        entry->is_librarys = true;
    } else if (!entry->is_programs) {
        entry->is_programs = true;
        entry->method = method;
    } else if (entry->method.symbol != method.symbol) {
        entry->method = (struct function){0};
    }
    free(key);
}

// A library may be stripped, so its methods are also taken from the frames that the trace names.
static void list_methods(struct symbols *symbols) {
    const struct trace_counts *counts = trace_counts(symbols->trace);
    for (uint32_t module = 1; module <= counts->modules; module++) {
        enum code_kind code_kind = symbols->modules[module].code_kind;
        if (code_kind != CODE_PROGRAM && code_kind != CODE_RUNTIME)
            continue;
        const symbol_array *functions = &symbols_binary(symbols, module)->functions;
        for (size_t i = 0; i < functions->count; i++) {
            const struct elf_symbol *symbol = &functions->items[i];
            add_method(symbols, symbol->name,
                       (struct function){module, code_kind == CODE_PROGRAM ? symbol : NULL});
        }
    }
    for (uint32_t id = 1; id <= counts->frames; id++) {
        const struct trace_frame *frame = trace_frame(symbols->trace, id);
        if (symbols->modules[frame->module].code_kind != CODE_PROGRAM)
            add_method(symbols, frame->method, (struct function){0});
    }
}

static const struct selector_entry *find_selector(struct symbols *symbols, const char *selector) {
    if (!symbols->has_selectors)
        list_methods(symbols);
    symbols->has_selectors = true;
    char *key = selector_key(selector);
    struct selector_entry *entry = NULL;
    HASH_FIND_STR(symbols->selectors, key, entry);
    free(key);
    return entry;
}

struct function symbols_only_method(struct symbols *symbols, const char *selector) {
    const struct selector_entry *entry = find_selector(symbols, selector);
    return entry && !entry->is_librarys ? entry->method : (struct function){0};
}

struct function symbols_only_own_method(struct symbols *symbols, const char *selector) {
    const struct selector_entry *entry = find_selector(symbols, selector);
    return entry ? entry->method : (struct function){0};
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
