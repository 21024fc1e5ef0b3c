// The symbols of an ELF file, sorted by address.
#ifndef ARCTRACE_VIEWER_SYMBOLS_ELF_SYMBOL_TABLE_H
#define ARCTRACE_VIEWER_SYMBOLS_ELF_SYMBOL_TABLE_H

#include "viewer/support/memory.h"

#include <stdbool.h>
#include <stdint.h>

// Addresses are the file's own, as in a frame record.
struct elf_symbol {
    uint64_t address;
    uint64_t size;
    const char *name;
    bool is_exported;
};

typedef ARRAY(struct elf_symbol) symbol_array;

void symbol_array_sort(symbol_array *symbols);
// The symbol in which the address lies, or NULL.
const struct elf_symbol *symbol_at(const symbol_array *symbols, uint64_t address);
// Whether it is a run of instructions that clang shares between functions, as under -Oz on aarch64.
// Such a piece keeps to no calling convention. `symbol` may be NULL.
bool symbol_is_outlined(const struct elf_symbol *symbol);

#endif
