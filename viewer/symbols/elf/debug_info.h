// Functions and lines from DWARF.
#ifndef ARCTRACE_VIEWER_SYMBOLS_ELF_DEBUG_INFO_H
#define ARCTRACE_VIEWER_SYMBOLS_ELF_DEBUG_INFO_H

#include "viewer/symbols/elf/elf_file.h"
#include "viewer/symbols/elf/symbol_table.h"

#include <elfutils/libdw.h>
#include <libelf.h>
#include <stdbool.h>
#include <stdint.h>

enum { MAX_INLINE_DEPTH = 64 };

// Strings are NULL where unknown, and live as long as the debug information.
struct debug_scope {
    const char *name;
    const char *linkage_name;
    const char *folder; // that a relative `file` starts from
    const char *file;
    uint32_t line;
    uint32_t column;
    uint32_t function_line;
    bool is_artificial;
};

struct debug_info;

// `functions` are the file's symbols, and must outlive the result. Returns NULL, after a warning,
// if its DWARF is of no use.
struct debug_info *debug_info_open(const struct elf_file *source, const char *sysroot,
                                   const symbol_array *functions);
void debug_info_close(struct debug_info *info);

// The functions at an address, innermost first. Returns how many there are.
size_t debug_info_scopes(struct debug_info *info, uint64_t address,
                         struct debug_scope scopes[MAX_INLINE_DEPTH]);

// Their entries, outermost first.
size_t debug_info_functions(struct debug_info *info, uint64_t address,
                            Dwarf_Die functions[MAX_INLINE_DEPTH]);

// Whether the function at an address is known to be declared void.
bool debug_info_returns_void(struct debug_info *info, uint64_t address);

// Sets the folder, file and line at which a class is declared. False if that is not known.
bool debug_info_find_class(struct debug_info *info, const char *name, struct debug_scope *scope);

// The name of the method, compiled together with `address`, whose symbol is `mangled`; or NULL.
const char *debug_info_method_near(struct debug_info *info, uint64_t address, const char *mangled);

// A value that a register holds between two addresses of one function.
struct debug_value {
    int number; // DWARF's for the register, or -1 if the value may be any variable's
    uint64_t since;
    uint64_t until;
};

enum debug_fate { DEBUG_NO_VARIABLES, DEBUG_NEVER_ZERO, DEBUG_BECOMES_ZERO };

// Whether a variable of optimised code has this value, and is next given the constant 0.
enum debug_fate debug_info_fate_of(struct debug_info *info, struct debug_value value);

#endif
