// An ELF file that is mapped into memory.
#ifndef ARCTRACE_VIEWER_SYMBOLS_ELF_FILE_H
#define ARCTRACE_VIEWER_SYMBOLS_ELF_FILE_H

#include <libelf.h>
#include <stdbool.h>

// All zeros is no file.
struct elf_file {
    Elf *elf;
    char *path;
    // libdw learns from the descriptor in which folder to look for a .dwo with a relative name.
    int descriptor;
    bool has_descriptor;
};

// Takes only a regular file. On failure, returns no file and sets errno.
struct elf_file elf_file_open(const char *path);
// The file stays mapped.
void elf_file_drop_descriptor(struct elf_file *file);
// Leaves no file.
void elf_file_close(struct elf_file *file);

// For a caller that needs no more than the mapping. NULL on failure.
Elf *elf_open_path(const char *path);

#endif
