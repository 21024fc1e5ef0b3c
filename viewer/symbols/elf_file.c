#include "viewer/symbols/elf_file.h"

#include "viewer/support/memory.h"

#include <errno.h>
#include <fcntl.h>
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
