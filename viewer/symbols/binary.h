// A module's file on this machine, with its separate debug file and its ELF symbols.
//
// Only libelf and libdw are used, never libdwfl, so that nothing can ask a debuginfod server.
#ifndef ARCTRACE_VIEWER_SYMBOLS_BINARY_H
#define ARCTRACE_VIEWER_SYMBOLS_BINARY_H

#include "viewer/support/memory.h"
#include "viewer/symbols/elf_file.h"
#include "viewer/trace/trace.h"

#include <gelf.h>

// Addresses are the file's own, as in a frame record.
struct elf_symbol {
    uint64_t address;
    uint64_t size;
    const char *name;
    bool is_exported;
};

typedef ARRAY(struct elf_symbol) symbol_array;

// Whatever could not be found, or is not what was traced, is NULL or empty.
struct binary {
    const struct trace_module *module;
    const char *sysroot;               // "" for none
    Elf *elf;                          // that of `file`
    const struct processor *processor; // see code/processor.h
    struct elf_file file;
    struct elf_file debug_file;
    struct debug_info *debug_info;
    symbol_array functions; // these three by address
    symbol_array variables;
    symbol_array thread_locals;   // whose address is an offset in the module's block
    symbol_array exports;         // functions, by name; listed on first use
    struct binary_layout *layout; // see code/layout.h
    struct actions *actions;      // for each function of the layout; see code/actions.h
    struct error problem;         // why no file could be used, or empty
    bool has_changed;
    bool has_read_debug_info;
    bool has_listed_exports;
};

struct binary *binary_open(const struct trace *trace, const struct trace_module *module,
                           const char *sysroot);
void binary_close(struct binary *binary);
// Read on first use, since libdw unpacks all its sections at once. NULL if there is none.
struct debug_info *binary_debug_info(struct binary *binary);

// /usr/lib/debug/.build-id/XX/REST.debug. The caller frees it.
char *debug_path_for_build_id(const uint8_t *id, size_t size);

// elf_symbols.c
// The first section of this type after `section`, which may be NULL.
Elf_Scn *elf_next_section(Elf *elf, Elf_Scn *section, uint32_t type, GElf_Shdr *header);
bool elf_has_section(Elf *elf, uint32_t type);
Elf_Scn *elf_section_named(Elf *elf, const char *name, GElf_Shdr *header);
// .debug_NAME, or .zdebug_NAME, which is compressed in GNU's older way. `is_gnu_style` may be NULL.
Elf_Scn *elf_debug_section(Elf *elf, const char *name, bool *is_gnu_style);
bool elf_has_debug_info(Elf *elf);
// A size of 0 asks whether it has none.
bool elf_has_build_id(Elf *elf, const void *id, size_t size);
void binary_load_symbols(struct binary *binary);
void symbol_array_sort(symbol_array *symbols);
// The symbol in which the address lies, or NULL.
const struct elf_symbol *symbol_at(const symbol_array *symbols, uint64_t address);
// Whether it is a run of instructions that clang shares between functions, as under -Oz on aarch64.
// Such a piece keeps to no calling convention. `symbol` may be NULL.
bool symbol_is_outlined(const struct elf_symbol *symbol);
const struct elf_symbol *binary_export(struct binary *binary, const char *name);
// The `size` bytes at an address, or NULL. The second gives only code.
const uint8_t *binary_bytes(const struct binary *binary, uint64_t address, uint64_t size);
const uint8_t *binary_code(const struct binary *binary, uint64_t address, uint64_t size);

#endif
