#include "support/modules.h"

#include <dlfcn.h>
#include <errno.h>
#include <stddef.h>

const struct link_map *module_of(const void *address) {
    struct dl_find_object found;
    return _dl_find_object((void *)address, &found) == 0 ? found.dlfo_link_map : NULL;
}

void module_pin(const void *address) {
    const struct link_map *module = module_of(address);
    if (!module || !*module->l_name) // the program itself has no name, and is never unloaded
        return;
    int saved_errno = errno;
    dlopen(module->l_name, RTLD_LAZY | RTLD_NOLOAD | RTLD_NODELETE);
    errno = saved_errno;
}

struct code_range module_function_range(const void *address, const char *name) {
    const struct link_map *module = module_of(address);
    int saved_errno = errno;
    void *handle =
        module ? dlopen(*module->l_name ? module->l_name : NULL, RTLD_LAZY | RTLD_NOLOAD) : NULL;
    void *function = handle ? dlsym(handle, name) : NULL;
    if (handle)
        dlclose(handle); // this also clears the error of a failed dlsym()
    errno = saved_errno;

    Dl_info found;
    const ElfW(Sym) *symbol = NULL;
    if (!function || !dladdr1(function, &found, (void **)&symbol, RTLD_DL_SYMENT) || !symbol)
        return (struct code_range){0, 0};
    return (struct code_range){(uintptr_t)function, symbol->st_size};
}

static ElfW(Xword) dynamic_value(const struct link_map *module, ElfW(Sxword) tag) {
    const ElfW(Dyn) *entry = module->l_ld;
    while (entry->d_tag != tag && entry->d_tag != DT_NULL)
        entry++;
    return entry->d_tag == tag ? entry->d_un.d_val : 0;
}

// The loader relocates these entries in place, unless the dynamic section is read-only.
static const void *dynamic_table(const struct link_map *module, ElfW(Sxword) tag) {
    ElfW(Addr) address = dynamic_value(module, tag);
    return (const void *)(address < module->l_addr ? address + module->l_addr : address);
}

const char *module_name_for_plt_slot(const void *slot) {
    const struct link_map *module = module_of(slot);
    if (!module || !module->l_ld)
        return NULL;
    const ElfW(Rela) *relocations = dynamic_table(module, DT_JMPREL);
    const ElfW(Sym) *symbols = dynamic_table(module, DT_SYMTAB);
    const char *names = dynamic_table(module, DT_STRTAB);
    size_t count = dynamic_value(module, DT_PLTRELSZ) / sizeof *relocations;
    for (size_t i = 0; i < count; i++) {
        if (module->l_addr + relocations[i].r_offset == (ElfW(Addr))slot)
            return names + symbols[ELF64_R_SYM(relocations[i].r_info)].st_name;
    }
    return NULL;
}
