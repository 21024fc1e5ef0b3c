// An ELF file that is mapped into memory, and its sections.
#ifndef ARCTRACE_VIEWER_SYMBOLS_ELF_ELF_FILE_H
#define ARCTRACE_VIEWER_SYMBOLS_ELF_ELF_FILE_H

#include <gelf.h>
#include <stdbool.h>
#include <stdint.h>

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

// The first section of this type after `section`, which may be NULL.
Elf_Scn *elf_next_section(Elf *elf, Elf_Scn *section, uint32_t type, GElf_Shdr *header);
bool elf_has_section(Elf *elf, uint32_t type);
Elf_Scn *elf_section_named(Elf *elf, const char *name, GElf_Shdr *header);
// .debug_NAME, or .zdebug_NAME, which is compressed in GNU's older way. `is_gnu_style` may be NULL.
Elf_Scn *elf_debug_section(Elf *elf, const char *name, bool *is_gnu_style);
bool elf_has_debug_info(Elf *elf);
// A size of 0 asks whether it has none.
bool elf_has_build_id(Elf *elf, const void *id, size_t size);

#define DEBUG_FILES_ROOT "/usr/lib/debug"

// /usr/lib/debug/.build-id/XX/REST.debug. The caller frees it.
char *debug_path_for_build_id(const uint8_t *id, size_t size);

#endif
