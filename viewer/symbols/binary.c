// Finds a module's files, and refuses any that is not the build that was traced.
#include "viewer/symbols/binary.h"

#include "viewer/support/text.h"
#include "viewer/symbols/code/actions.h"
#include "viewer/symbols/debug_info.h"

#include <elfutils/libdwelf.h>
#include <errno.h>
#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

static const char debug_root[] = "/usr/lib/debug";

struct search {
    const struct trace *trace;
    const struct trace_module *module;
    const char *sysroot; // "" for none
};

Elf *elf_open_path(const char *path) {
    struct stat status;
    if (stat(path, &status) != 0)
        return NULL;
    errno = ENOEXEC;
    int descriptor = S_ISREG(status.st_mode) ? open(path, O_RDONLY | O_CLOEXEC) : -1;
    if (descriptor < 0)
        return NULL;
    elf_version(EV_CURRENT);
    Elf *elf = elf_begin(descriptor, ELF_C_READ_MMAP, NULL);
    if (elf && (elf_kind(elf) != ELF_K_ELF || elf_cntl(elf, ELF_C_FDREAD) != 0)) {
        elf_end(elf);
        elf = NULL;
    }
    close(descriptor);
    errno = ENOEXEC;
    return elf;
}

static bool has_traced_build_id(const struct search *search, Elf *elf) {
    const void *id;
    ssize_t size = dwelf_elf_gnu_build_id(elf, &id);
    if (size <= 0)
        return search->module->build_id_size == 0;
    return (size_t)size == search->module->build_id_size &&
           memcmp(id, search->module->build_id, (size_t)size) == 0;
}

// Without a build id, a file's age is all that there is to go by.
static bool may_have_changed(const struct search *search, const char *path) {
    return !search->module->build_id_size && !*search->sysroot &&
           trace_is_older_than_file(search->trace, path);
}

// If the file will not do, notes why in `binary`.
static Elf *open_checked(const struct search *search, const char *path, struct binary *binary) {
    Elf *elf = elf_open_path(path);
    if (!elf) {
        error_set(&binary->problem, "%s is missing or unreadable (%s)", path, strerror(errno));
        return NULL;
    }
    if (!has_traced_build_id(search, elf))
        error_set(&binary->problem,
                  "%s was rebuilt since the trace was made (its build id differs)", path);
    else if (may_have_changed(search, path))
        error_set(&binary->problem, "%s has no build id, and has changed since the trace was made",
                  path);
    else
        return elf;
    binary->has_changed = true;
    elf_end(elf);
    return NULL;
}

// Takes `path`.
static Elf *try_path(const struct search *search, char *path) {
    Elf *elf = open_checked(search, path, &(struct binary){0});
    free(path);
    return elf;
}

static char *join(const char *root, const char *path) {
    return xasprintf("%s%s%s", root, *root && *path != '/' ? "/" : "", path);
}

// Where a build id proves that it is the same file, other likely places will do.
static Elf *find_elsewhere(const struct search *search) {
    if (!search->module->build_id_size)
        return NULL;
    const char *path = search->module->path;
    const char *name = path_basename(path);
    const char *beside = trace_path(search->trace);
    Elf *elf = NULL;
    if (*search->sysroot)
        elf = try_path(search, join(search->sysroot, name));
    if (!elf && *search->sysroot)
        elf = try_path(search, xstrdup(path));
    int folder_size = (int)(path_basename(beside) - beside);
    return elf ? elf : try_path(search, xasprintf("%.*s%s", folder_size, beside, name));
}

static Elf *try_debug_path(const struct search *search, char *path) {
    Elf *elf = try_path(search, path);
    if (elf && !elf_has_section(elf, SHT_SYMTAB) && !elf_has_debug_info(elf)) {
        elf_end(elf);
        return NULL;
    }
    return elf;
}

static Elf *find_by_build_id(const struct search *search, const char *root) {
    struct text_builder builder;
    FILE *path = text_builder_open(&builder);
    fprintf(path, "%s%s/.build-id/", root, debug_root);
    for (size_t i = 0; i < search->module->build_id_size; i++)
        fprintf(path, "%02x%s", search->module->build_id[i], i == 0 ? "/" : "");
    fputs(".debug", path);
    return try_debug_path(search, text_builder_close(&builder));
}

static uint32_t file_crc32(Elf *elf) {
    size_t size = 0;
    const uint8_t *bytes = (const uint8_t *)elf_rawfile(elf, &size);
    uint32_t crc = UINT32_MAX;
    for (size_t i = 0; bytes && i < size; i++) {
        crc ^= bytes[i];
        for (int bit = 0; bit < 8; bit++)
            crc = crc >> 1 ^ (crc & 1 ? 0xedb88320U : 0);
    }
    return ~crc;
}

// The places that gdb looks in, for the name in .gnu_debuglink or else NAME.debug.
static Elf *find_by_name(const struct search *search, Elf *elf, const char *root) {
    GElf_Word crc = 0;
    const char *link = elf ? dwelf_elf_gnu_debuglink(elf, &crc) : NULL;
    if (!link && !search->module->build_id_size)
        return NULL;
    const char *path = search->module->path;
    int size = (int)(path_basename(path) - path);
    const char *name = link ? link : path_basename(path);
    const char *suffix = link ? "" : ".debug";
    const char *const places[][2] = {{"", ""}, {"", ".debug/"}, {debug_root, ""}};
    for (size_t i = 0; i < COUNT_OF(places); i++) {
        Elf *found = try_debug_path(search, xasprintf("%s%s%.*s%s%s%s", root, places[i][0], size,
                                                      path, places[i][1], name, suffix));
        if (found && (search->module->build_id_size || file_crc32(found) == crc))
            return found;
        elf_end(found);
    }
    return NULL;
}

static Elf *find_debug_file(const struct search *search, Elf *elf, const char *root) {
    Elf *found = search->module->build_id_size ? find_by_build_id(search, root) : NULL;
    return found ? found : find_by_name(search, elf, root);
}

struct binary *binary_open(const struct trace *trace, const struct trace_module *module,
                           const char *sysroot) {
    struct search search = {trace, module, sysroot ? sysroot : ""};
    struct binary *binary = xcalloc(1, sizeof *binary);
    binary->module = module;
    if (!*module->path || starts_with(module->path, "linux-vdso"))
        return binary;
    char *path = join(search.sysroot, module->path);
    binary->elf = open_checked(&search, path, binary);
    free(path);
    if (!binary->elf)
        binary->elf = find_elsewhere(&search);
    if (!binary->elf || !elf_has_debug_info(binary->elf)) {
        binary->debug_elf = find_debug_file(&search, binary->elf, search.sysroot);
        if (!binary->debug_elf && sysroot)
            binary->debug_elf = find_debug_file(&search, binary->elf, "");
    }
    Elf *richest = binary->debug_elf ? binary->debug_elf : binary->elf;
    if (richest) {
        binary->problem.message[0] = 0;
        binary_load_symbols(binary);
    }
    return binary;
}

struct debug_info *binary_debug_info(struct binary *binary) {
    Elf *richest = binary->debug_elf ? binary->debug_elf : binary->elf;
    if (richest && !binary->has_read_debug_info)
        binary->debug_info = debug_info_open(richest);
    binary->has_read_debug_info = true;
    return binary->debug_info;
}

void binary_close(struct binary *binary) {
    debug_info_close(binary->debug_info);
    elf_end(binary->debug_elf);
    elf_end(binary->elf);
    free(binary->functions.items);
    free(binary->variables.items);
    free(binary->thread_locals.items);
    actions_release(binary);
    layout_release(binary->layout);
    free(binary->exports.items);
    free(binary);
}
