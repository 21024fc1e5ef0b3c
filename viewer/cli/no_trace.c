// Guesses why a program that ran under the shim left no trace.
#include "viewer/cli/launch.h"

#include "format/runtimes.h"
#include "viewer/support/memory.h"
#include "viewer/symbols/elf/elf_file.h"
#include "viewer/trace/known_names.h"

#include <sys/stat.h>
#include <unistd.h>

static char *find_program(const char *name) {
    const char *path = getenv("PATH");
    if (strchr(name, '/') || !path)
        return xstrdup(name);
    char *folders = xstrdup(path);
    char *found = NULL;
    for (char *rest = folders, *folder; !found && (folder = strsep(&rest, ":"));) {
        found = xasprintf("%s/%s", *folder ? folder : ".", name);
        if (access(found, X_OK) != 0) {
            free(found);
            found = NULL;
        }
    }
    free(folders);
    return found ? found : xstrdup(name);
}

static bool is_dynamic(Elf *elf) {
    GElf_Phdr segment;
    for (int i = 0; gelf_getphdr(elf, i, &segment); i++) {
        if (segment.p_type == PT_INTERP)
            return true;
    }
    return false;
}

static bool needs_objective_c(Elf *elf) {
    GElf_Shdr header;
    Elf_Scn *section = elf_next_section(elf, NULL, SHT_DYNAMIC, &header);
    Elf_Data *data = section ? elf_getdata(section, NULL) : NULL;
    GElf_Dyn entry;
    for (int i = 0; data && gelf_getdyn(data, i, &entry); i++) {
        const char *name =
            entry.d_tag == DT_NEEDED ? elf_strptr(elf, header.sh_link, entry.d_un.d_val) : NULL;
        if (name && (runtime_library_flags(name) || is_known_as(NULL, name, NAME_FRAMEWORK)))
            return true;
    }
    return false;
}

// If the runtime is linked into the program, classes are registered by a direct call, which the
// shim cannot intercept.
static bool contains_runtime(Elf *elf) {
    GElf_Shdr header;
    Elf_Scn *section = elf_next_section(elf, NULL, SHT_SYMTAB, &header);
    Elf_Data *data = section ? elf_getdata(section, NULL) : NULL;
    GElf_Sym symbol;
    for (int i = 0; data && gelf_getsym(data, i, &symbol); i++) {
        const char *name = elf_strptr(elf, header.sh_link, symbol.st_name);
        if (name && symbol.st_shndx != SHN_UNDEF &&
            (strcmp(name, CLANG_LOADER) == 0 || strcmp(name, GCC_LOADER) == 0))
            return true;
    }
    return false;
}

static bool changes_identity(const char *path) {
    struct stat status;
    return stat(path, &status) == 0 && ((status.st_mode & S_ISUID && status.st_uid != getuid()) ||
                                        (status.st_mode & S_ISGID && status.st_gid != getgid()));
}

static const char *likely_cause(const char *path, Elf *elf) {
    if (!elf)
        return "ran no Objective-C program, or only one that is static or had LD_PRELOAD removed";
    if (gelf_getclass(elf) != ELFCLASS64)
        return "is not a 64-bit program";
    if (!is_dynamic(elf))
        return "is a static binary, so the shim cannot be preloaded into it";
    if (changes_identity(path))
        return "is setuid or setgid, so it ignores LD_PRELOAD";
    if (contains_runtime(elf))
        return "has its Objective-C runtime linked statically, out of the shim's reach";
    if (needs_objective_c(elf))
        return "ended before a supported runtime had loaded any class, or could not create its "
               "trace";
    return "uses no Objective-C runtime, and started no program that does";
}

char *launch_explain_no_trace(const char *program) {
    char *path = find_program(program);
    Elf *elf = elf_open_path(path);
    char *explanation = xasprintf("%s %s", program, likely_cause(path, elf));
    elf_end(elf);
    free(path);
    return explanation;
}
