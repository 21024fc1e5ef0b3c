// Opens a binary's DWARF with the files that it links to, and warns of what cannot be read.
#ifndef ARCTRACE_VIEWER_SYMBOLS_ELF_DWARF_FILE_H
#define ARCTRACE_VIEWER_SYMBOLS_ELF_DWARF_FILE_H

#include "viewer/symbols/elf/elf_file.h"
#include "viewer/symbols/elf/symbol_table.h"

#include <elfutils/libdw.h>

struct dwarf_file {
    const char *path;
    Elf *elf;
    Dwarf *dwarf;
    Elf_Data *lines; // .debug_line, or NULL
    Elf *shared_elf; // into which dwz moved what several binaries have in common, or NULL
    Dwarf *shared;
    bool has_warned;
};

// `sysroot` is "" for none. Returns false if none of it can be used. Close it either way.
bool dwarf_file_open(struct dwarf_file *file, const struct elf_file *source, const char *sysroot);
void dwarf_file_close(struct dwarf_file *file);

// A file gets one warning at most.
void dwarf_file_warn_damaged(struct dwarf_file *file, const char *cause);
void dwarf_file_warn_no_dwo(struct dwarf_file *file, Dwarf_Die *skeleton);

#endif
