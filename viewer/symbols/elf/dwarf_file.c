#include "viewer/symbols/elf/dwarf_file.h"

#include "viewer/support/text.h"
#include "viewer/symbols/elf/sysroot.h"

#include <dwarf.h>
#include <elfutils/libdwelf.h>
#include <stdarg.h>

enum { COMPRESSED_BY_ZSTD = 2 }; // ELFCOMPRESS_ZSTD, which an older <elf.h> lacks

enum { LONGEST_WARNING = 4096 };

static const char *const needed_sections[] = {
    "info", "abbrev", "line",     "line_str", "str",      "str_offsets",
    "addr", "ranges", "rnglists", "loc",      "loclists",
};

PRINTF_LIKE(2) static void warn_once(struct dwarf_file *file, const char *format, ...) {
    char text[LONGEST_WARNING];
    va_list values;
    va_start(values, format);
    vsnprintf(text, sizeof text, format, values);
    va_end(values);
    if (!file->has_warned)
        warning("%s", text);
    file->has_warned = true;
}

static void warn_damaged(struct dwarf_file *file, const char *path, const char *cause) {
    warn_once(file,
              "%s has damaged debug information (%s); frames will lack lines until it is built or "
              "installed again",
              path, cause);
}

void dwarf_file_warn_damaged(struct dwarf_file *file, const char *cause) {
    warn_damaged(file, file->path, cause);
}

void dwarf_file_warn_no_dwo(struct dwarf_file *file, Dwarf_Die *skeleton) {
    Dwarf_Attribute attribute;
    const char *name = dwarf_formstring(dwarf_attr(skeleton, DW_AT_dwo_name, &attribute));
    if (!name)
        name = dwarf_formstring(dwarf_attr(skeleton, DW_AT_GNU_dwo_name, &attribute));
    warn_once(file,
              "%s needs %s, which is missing, unreadable or from another build; its frames will "
              "lack inlined functions (put that file back, or build without -gsplit-dwarf)",
              file->path, name ? name : "a .dwo file");
}

// libdw passes in silence over a section that it cannot unpack, so that is tried here first.
static bool unpack_section(struct dwarf_file *file, const char *path, Elf *elf, const char *name) {
    bool is_gnu_style;
    Elf_Scn *section = elf_debug_section(elf, name, &is_gnu_style);
    GElf_Chdr header = {0};
    if (!section || (!is_gnu_style && !gelf_getchdr(section, &header)) ||
        (is_gnu_style ? elf_compress_gnu(section, 0, 0) : elf_compress(section, 0, 0)) >= 0)
        return true;
    if (header.ch_type == COMPRESSED_BY_ZSTD) {
        warn_once(file,
                  "%s has debug sections compressed with zstd, which this libdw cannot unpack; "
                  "frames will lack lines (run 'objcopy --decompress-debug-sections' on it, or "
                  "link with -gz=zlib)",
                  path);
    } else {
        char *cause = xasprintf(".debug_%s: %s", name, elf_errmsg(-1));
        warn_damaged(file, path, cause);
        free(cause);
    }
    return false;
}

static Dwarf *begin(struct dwarf_file *file, const char *path, Elf *elf) {
    for (size_t i = 0; i < COUNT_OF(needed_sections); i++) {
        if (!unpack_section(file, path, elf, needed_sections[i]))
            return NULL;
    }
    Dwarf *dwarf = dwarf_begin_elf(elf, DWARF_C_READ, NULL);
    if (!dwarf)
        warn_damaged(file, path, dwarf_errmsg(-1));
    return dwarf;
}

struct shared_link {
    const char *name;
    const void *id;
    size_t id_size;
};

// Frees `path`. Returns whether that is the file that the link names.
static bool try_shared(struct dwarf_file *file, const struct shared_link *link, char *path) {
    Elf *elf = elf_open_path(path);
    bool is_found = elf && elf_has_build_id(elf, link->id, link->id_size);
    if (is_found) {
        file->shared_elf = elf;
        file->shared = begin(file, path, elf);
    } else {
        elf_end(elf);
    }
    free(path);
    return is_found;
}

// A relative name starts from where the file really is, which .build-id only has a link to.
static char *path_beside(const char *path, const char *name) {
    char *real = realpath(path, NULL);
    const char *start = real ? real : path;
    char *beside = xasprintf("%.*s%s", (int)(path_basename(start) - start), start, name);
    free(real);
    return beside;
}

static bool find_shared(struct dwarf_file *file, const struct shared_link *link, const char *root) {
    char *by_id = debug_path_for_build_id(link->id, link->id_size);
    bool is_found = try_shared(file, link, sysroot_find(root, by_id));
    free(by_id);
    return is_found || try_shared(file, link,
                                  link->name[0] == '/' ? sysroot_find(root, link->name)
                                                       : path_beside(file->path, link->name));
}

// libdw would follow the link itself, but knows of no sysroot, and takes any build of the file.
static bool link_shared(struct dwarf_file *file, const char *sysroot) {
    struct shared_link link;
    ssize_t id_size = dwelf_dwarf_gnu_debugaltlink(file->dwarf, &link.name, &link.id);
    if (id_size <= 0)
        return true;
    link.id_size = (size_t)id_size;
    if (!(*sysroot && find_shared(file, &link, sysroot)))
        find_shared(file, &link, "");
    if (file->shared) {
        dwarf_setalt(file->dwarf, file->shared);
        return true;
    }
    // Lines need no shared file. But libdw cannot be kept from reading names out of a wrong one.
    bool is_stale = dwarf_getalt(file->dwarf) != NULL;
    warn_once(file, "%s needs %s, which is %s; its frames will lack %s (--sysroot can name a copy)",
              file->path, link.name, is_stale ? "from another build" : "missing or unreadable",
              is_stale ? "lines" : "the names of inlined functions");
    return !is_stale;
}

bool dwarf_file_open(struct dwarf_file *file, const struct elf_file *source, const char *sysroot) {
    *file = (struct dwarf_file){.path = source->path, .elf = source->elf};
    file->dwarf = begin(file, file->path, file->elf);
    if (!file->dwarf)
        return false;
    Elf_Scn *lines = elf_debug_section(file->elf, "line", NULL);
    file->lines = lines ? elf_getdata(lines, NULL) : NULL;
    return link_shared(file, sysroot);
}

void dwarf_file_close(struct dwarf_file *file) {
    dwarf_end(file->dwarf);
    dwarf_end(file->shared);
    elf_end(file->shared_elf);
}
