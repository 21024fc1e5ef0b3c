#include "viewer/symbols/elf/elf_file.h"

#include "viewer/support/memory.h"
#include "viewer/support/text.h"

#include <elfutils/libdwelf.h>
#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

struct elf_file elf_file_open(const char *path) {
    struct stat status;
    if (stat(path, &status) != 0)
        return (struct elf_file){0};
    errno = ENOEXEC;
    int descriptor = S_ISREG(status.st_mode) ? open(path, O_RDONLY | O_CLOEXEC) : -1;
    if (descriptor < 0)
        return (struct elf_file){0};
    elf_version(EV_CURRENT);
    struct elf_file file = {elf_begin(descriptor, ELF_C_READ_MMAP, NULL), xstrdup(path), descriptor,
                            true};
    if (elf_kind(file.elf) != ELF_K_ELF) {
        elf_file_close(&file);
        errno = ENOEXEC;
    }
    return file;
}

void elf_file_drop_descriptor(struct elf_file *file) {
    if (!file->has_descriptor)
        return;
    if (elf_cntl(file->elf, ELF_C_FDREAD) != 0)
        elf_cntl(file->elf, ELF_C_FDDONE);
    close(file->descriptor);
    file->has_descriptor = false;
}

void elf_file_close(struct elf_file *file) {
    elf_end(file->elf);
    if (file->has_descriptor)
        close(file->descriptor);
    free(file->path);
    *file = (struct elf_file){0};
}

Elf *elf_open_path(const char *path) {
    struct elf_file file = elf_file_open(path);
    elf_file_drop_descriptor(&file);
    free(file.path);
    return file.elf;
}

Elf_Scn *elf_next_section(Elf *elf, Elf_Scn *section, uint32_t type, GElf_Shdr *header) {
    while (elf && (section = elf_nextscn(elf, section))) {
        if (gelf_getshdr(section, header) && header->sh_type == type)
            return section;
    }
    return NULL;
}

bool elf_has_section(Elf *elf, uint32_t type) {
    GElf_Shdr header;
    return elf_next_section(elf, NULL, type, &header) != NULL;
}

Elf_Scn *elf_section_named(Elf *elf, const char *name, GElf_Shdr *header) {
    size_t names;
    if (elf_getshdrstrndx(elf, &names) != 0)
        return NULL;
    for (Elf_Scn *section = NULL;
         (section = elf_next_section(elf, section, SHT_PROGBITS, header));) {
        const char *found = elf_strptr(elf, names, header->sh_name);
        if (found && strcmp(found, name) == 0)
            return section;
    }
    return NULL;
}

Elf_Scn *elf_debug_section(Elf *elf, const char *name, bool *is_gnu_style) {
    Elf_Scn *section = NULL;
    for (int is_gnu = 0; is_gnu <= 1 && !section; is_gnu++) {
        GElf_Shdr header;
        char *whole_name = xasprintf(".%sdebug_%s", is_gnu ? "z" : "", name);
        section = elf_section_named(elf, whole_name, &header);
        free(whole_name);
        if (is_gnu_style)
            *is_gnu_style = is_gnu;
    }
    return section;
}

bool elf_has_debug_info(Elf *elf) {
    return elf_debug_section(elf, "info", NULL) != NULL;
}

bool elf_has_build_id(Elf *elf, const void *id, size_t size) {
    const void *found;
    ssize_t found_size = dwelf_elf_gnu_build_id(elf, &found);
    if (found_size <= 0)
        return size == 0;
    return (size_t)found_size == size && memcmp(found, id, size) == 0;
}

char *debug_path_for_build_id(const uint8_t *id, size_t size) {
    struct text_builder builder;
    FILE *path = text_builder_open(&builder);
    fprintf(path, "%s/.build-id/", DEBUG_FILES_ROOT);
    for (size_t i = 0; i < size; i++)
        fprintf(path, "%02x%s", id[i], i == 0 ? "/" : "");
    fputs(".debug", path);
    return text_builder_close(&builder);
}
