// Finds a module's files, and refuses any that is not the build that was traced.
#include "viewer/symbols/binary/binary.h"

#include "viewer/support/text.h"
#include "viewer/symbols/binary/actions.h"
#include "viewer/symbols/elf/debug_info.h"

#include "viewer/symbols/elf/sysroot.h"

#include <elfutils/libdwelf.h>
#include <errno.h>
#include <limits.h>

struct search {
    const struct trace *trace;
    const struct trace_module *module;
    const char *sysroot; // "" for none
    bool is_system_library;
};

// Without a build id, a file's age is all that there is to go by. A copy in a sysroot may be newer.
static bool may_have_changed(const struct search *search, const char *path) {
    bool is_copy = *search->sysroot && sysroot_strip(search->sysroot, path) != path;
    return !search->module->build_id_size && !is_copy &&
           trace_is_older_than_file(search->trace, path);
}

static uint32_t machine_of(Elf *elf) {
    GElf_Ehdr header;
    return gelf_getehdr(elf, &header) ? header.e_machine : EM_NONE;
}

// If the file will not do, notes why in `binary`.
static struct elf_file open_checked(const struct search *search, const char *path,
                                    struct binary *binary) {
    struct elf_file file = elf_file_open(path);
    if (!file.elf) {
        error_set(&binary->problem, "%s is missing or unreadable (%s)", path, strerror(errno));
        return file;
    }
    uint32_t machine = trace_machine(search->trace);
    if (machine_of(file.elf) != machine)
        error_set(&binary->problem, "%s is for %s, but the trace was made on %s", path,
                  machine_name(machine_of(file.elf)).text, machine_name(machine).text);
    else if (!elf_has_build_id(file.elf, search->module->build_id, search->module->build_id_size))
        error_set(&binary->problem,
                  "%s was rebuilt since the trace was made (its build id differs)", path);
    else if (may_have_changed(search, path))
        error_set(&binary->problem, "%s has no build id, and has changed since the trace was made",
                  path);
    else
        return file;
    binary->has_changed = true;
    elf_file_close(&file);
    return file;
}

// Frees `path`.
static struct elf_file try_path(const struct search *search, char *path) {
    struct elf_file file = open_checked(search, path, &(struct binary){0});
    free(path);
    return file;
}

// Where a build id proves that it is the same file, other likely places will do. The program's own
// files may also lie outside the sysroot, as under an emulator; the system's never do.
static struct elf_file find_elsewhere(const struct search *search) {
    const struct trace_module *module = search->module;
    struct elf_file file = {0};
    bool has_id = module->build_id_size != 0;
    const char *name = path_basename(module->path);
    if (*search->sysroot && has_id)
        file = try_path(search, sysroot_find(search->sysroot, name));
    if (!file.elf && *search->sysroot && (has_id || !search->is_system_library))
        file = try_path(search, xstrdup(module->path));
    if (file.elf || !has_id)
        return file;
    const char *beside = trace_path(search->trace);
    int folder_size = (int)(path_basename(beside) - beside);
    return try_path(search, xasprintf("%.*s%s", folder_size, beside, name));
}

// Frees `path`.
static struct elf_file try_debug_path(const struct search *search, const char *root, char *path) {
    struct elf_file file = try_path(search, sysroot_find(root, path));
    free(path);
    if (file.elf && !elf_has_section(file.elf, SHT_SYMTAB) && !elf_has_debug_info(file.elf))
        elf_file_close(&file);
    return file;
}

static struct elf_file find_by_build_id(const struct search *search, const char *root) {
    const struct trace_module *module = search->module;
    return try_debug_path(search, root,
                          debug_path_for_build_id(module->build_id, module->build_id_size));
}

// The checksum that .gnu_debuglink has of its debug file.
static uint32_t file_crc32(Elf *elf) {
    const uint32_t polynomial = 0xedb88320; // that of IEEE 802.3, reflected
    size_t size = 0;
    const uint8_t *bytes = (const uint8_t *)elf_rawfile(elf, &size);
    uint32_t crc = UINT32_MAX;
    for (size_t i = 0; bytes && i < size; i++) {
        crc ^= bytes[i];
        for (int bit = 0; bit < CHAR_BIT; bit++)
            crc = crc >> 1 ^ (crc & 1 ? polynomial : 0);
    }
    return ~crc;
}

// The places that gdb looks in, for the name in .gnu_debuglink or else NAME.debug.
static struct elf_file find_by_name(const struct search *search, Elf *elf, const char *root) {
    GElf_Word crc = 0;
    const char *link = elf ? dwelf_elf_gnu_debuglink(elf, &crc) : NULL;
    if (!link && !search->module->build_id_size)
        return (struct elf_file){0};
    const char *path = sysroot_strip(root, search->module->path);
    int size = (int)(path_basename(path) - path);
    const char *name = link ? link : path_basename(path);
    const char *suffix = link ? "" : ".debug";
    const char *const places[][2] = {{"", ""}, {"", ".debug/"}, {DEBUG_FILES_ROOT, ""}};
    for (size_t i = 0; i < COUNT_OF(places); i++) {
        struct elf_file found = try_debug_path(
            search, root,
            xasprintf("%s%.*s%s%s%s", places[i][0], size, path, places[i][1], name, suffix));
        if (found.elf && (search->module->build_id_size || file_crc32(found.elf) == crc))
            return found;
        elf_file_close(&found);
    }
    return (struct elf_file){0};
}

static struct elf_file find_debug_file(const struct search *search, Elf *elf, const char *root) {
    struct elf_file found = {0};
    if (search->module->build_id_size)
        found = find_by_build_id(search, root);
    return found.elf ? found : find_by_name(search, elf, root);
}

// A process may have hundreds of modules, so a file keeps its descriptor only while it has DWARF
// that is still to be read.
static void drop_descriptor_if_unneeded(struct elf_file *file) {
    if (file->elf && !elf_has_debug_info(file->elf))
        elf_file_drop_descriptor(file);
}

struct binary *binary_open(const struct trace *trace, const struct trace_module *module,
                           const char *sysroot, bool is_system_library) {
    struct search search = {trace, module, sysroot, is_system_library};
    struct binary *binary = xcalloc(1, sizeof *binary);
    binary->module = module;
    binary->sysroot = search.sysroot;
    if (!*module->path || starts_with(module->path, "linux-vdso"))
        return binary;
    char *path = sysroot_find(sysroot, module->path);
    binary->file = open_checked(&search, path, binary);
    free(path);
    if (!binary->file.elf)
        binary->file = find_elsewhere(&search);
    binary->elf = binary->file.elf;
    binary->processor = binary->elf ? processor_for(machine_of(binary->elf)) : NULL;
    if (!binary->elf || !elf_has_debug_info(binary->elf)) {
        binary->debug_file = find_debug_file(&search, binary->elf, search.sysroot);
        if (!binary->debug_file.elf && *sysroot)
            binary->debug_file = find_debug_file(&search, binary->elf, "");
    }
    drop_descriptor_if_unneeded(&binary->file);
    drop_descriptor_if_unneeded(&binary->debug_file);
    if (binary->elf || binary->debug_file.elf) {
        binary->problem.message[0] = 0;
        binary_load_symbols(binary);
    }
    return binary;
}

struct debug_info *binary_debug_info(struct binary *binary) {
    struct elf_file *richest = binary->debug_file.elf ? &binary->debug_file : &binary->file;
    if (!binary->has_read_debug_info && richest->elf && elf_has_debug_info(richest->elf)) {
        binary->debug_info = debug_info_open(richest, binary->sysroot, &binary->functions);
        elf_file_drop_descriptor(richest);
    }
    binary->has_read_debug_info = true;
    return binary->debug_info;
}

void binary_close(struct binary *binary) {
    debug_info_close(binary->debug_info);
    elf_file_close(&binary->debug_file);
    elf_file_close(&binary->file);
    free(binary->functions.items);
    free(binary->variables.items);
    free(binary->thread_locals.items);
    actions_release(binary);
    layout_release(binary->layout);
    free(binary->exports.items);
    free(binary);
}
