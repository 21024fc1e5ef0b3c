// A module's file on this machine, with its separate debug file and its ELF symbols.
//
// Only libelf and libdw are used, never libdwfl, so that nothing can ask a debuginfod server.
#ifndef ARCTRACE_VIEWER_SYMBOLS_BINARY_BINARY_H
#define ARCTRACE_VIEWER_SYMBOLS_BINARY_BINARY_H

#include "viewer/support/memory.h"
#include "viewer/symbols/elf/elf_file.h"
#include "viewer/symbols/elf/symbol_table.h"
#include "viewer/trace/trace.h"

#include <gelf.h>

// Whatever could not be found, or is not what was traced, is NULL or empty.
struct binary {
    const struct trace_module *module;
    const char *sysroot;               // "" for none
    Elf *elf;                          // that of `file`
    const struct processor *processor; // see processor.h
    struct elf_file file;
    struct elf_file debug_file;
    struct debug_info *debug_info;
    symbol_array functions; // these three by address
    symbol_array variables;
    symbol_array thread_locals;   // whose address is an offset in the module's block
    symbol_array exports;         // functions, by name; listed on first use
    struct binary_layout *layout; // see layout.h
    struct actions *actions;      // for each function of the layout; see actions.h
    struct error problem;         // why no file could be used, or empty
    bool has_changed;
    bool has_read_debug_info;
    bool has_listed_exports;
};

// If there is a sysroot, a system library without a build id is looked for only there.
struct binary *binary_open(const struct trace *trace, const struct trace_module *module,
                           const char *sysroot, bool is_system_library);
void binary_close(struct binary *binary);
// Read on first use, since libdw unpacks all its sections at once. NULL if there is none.
struct debug_info *binary_debug_info(struct binary *binary);

// contents.c
void binary_load_symbols(struct binary *binary);
const struct elf_symbol *binary_export(struct binary *binary, const char *name);
// The `size` bytes at an address, or NULL. The second gives only code.
const uint8_t *binary_bytes(const struct binary *binary, uint64_t address, uint64_t size);
const uint8_t *binary_code(const struct binary *binary, uint64_t address, uint64_t size);

#endif
