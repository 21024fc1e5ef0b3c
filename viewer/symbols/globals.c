// Names global, static and thread-local variables.
#include "viewer/support/search.h"
#include "viewer/symbols/elf/demangle.h"
#include "viewer/symbols/internal.h"

#include <inttypes.h>

uint32_t symbols_module_at(const struct symbols *symbols, uint64_t address) {
    uint32_t id = trace_counts(symbols->trace)->modules;
    for (; id; id--) {
        const struct trace_module *module = trace_module(symbols->trace, id);
        if (address >= module->start && address < module->end)
            break;
    }
    return id;
}

bool symbols_is_global(const struct symbols *symbols, uint64_t address) {
    return symbols_module_at(symbols, address) != 0;
}

static bool describe(struct symbols *symbols, uint32_t module, const struct elf_symbol *symbol,
                     struct global *variable) {
    char *name = symbol ? demangle_variable(symbol->name) : NULL;
    if (!name)
        return false;
    uint64_t bias = trace_module(symbols->trace, module)->bias;
    *variable =
        (struct global){symbols_intern_owned(symbols, name), bias + symbol->address, symbol->size};
    return true;
}

bool symbols_variable_at(struct symbols *symbols, uint64_t address, struct global *variable) {
    if (symbols->is_packed) {
        const struct elf_symbol *symbol = symbol_at(&symbols->packed_variables, address);
        if (symbol)
            *variable = (struct global){symbol->name, symbol->address, symbol->size};
        return symbol != NULL;
    }
    uint32_t module = symbols_module_at(symbols, address);
    uint64_t in_file = address - trace_module(symbols->trace, module)->bias;
    const struct binary *binary = symbols_binary(symbols, module);
    return describe(symbols, module, symbol_at(&binary->variables, in_file), variable);
}

const char *symbols_global_name(struct symbols *symbols, uint64_t address) {
    struct global variable;
    if (!symbols_variable_at(symbols, address, &variable))
        return NULL;
    if (variable.address == address)
        return variable.name;
    return symbols_intern_owned(
        symbols, xasprintf("%s+%" PRIu64, variable.name, address - variable.address));
}

const char *symbols_thread_local_name(struct symbols *symbols, uint64_t module, uint64_t offset) {
    if (!module || module > trace_counts(symbols->trace)->modules)
        return NULL;
    const struct binary *binary = symbols_binary(symbols, (uint32_t)module);
    struct global variable;
    return describe(symbols, 0, symbol_at(&binary->thread_locals, offset), &variable)
               ? variable.name
               : NULL;
}

static int compare_globals(const void *left, const void *right) {
    const struct global *a = left;
    const struct global *b = right;
    int order = compare_numbers(a->address, b->address);
    return order ? order : strcmp(a->name, b->name);
}

static void list_globals(struct symbols *symbols) {
    for (uint32_t module = 1; module <= trace_counts(symbols->trace)->modules; module++) {
        if (symbols->modules[module].code_kind != CODE_PROGRAM)
            continue;
        const symbol_array *variables = &symbols_binary(symbols, module)->variables;
        struct global variable;
        for (size_t i = 0; i < variables->count; i++) {
            if (describe(symbols, module, &variables->items[i], &variable))
                ARRAY_PUSH(&symbols->globals, variable);
        }
    }
    if (symbols->globals.count)
        qsort(symbols->globals.items, symbols->globals.count, sizeof(struct global),
              compare_globals);
}

const struct global *symbols_globals(struct symbols *symbols, size_t *count) {
    if (!symbols->has_globals)
        list_globals(symbols);
    symbols->has_globals = true;
    *count = symbols->globals.count;
    return symbols->globals.items;
}

uint64_t symbols_global_address(struct symbols *symbols, const char *name) {
    size_t count;
    const struct global *globals = symbols_globals(symbols, &count);
    for (size_t i = 0; i < count; i++) {
        if (strcmp(globals[i].name, name) == 0)
            return globals[i].address;
    }
    return 0;
}
