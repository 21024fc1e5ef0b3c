#include "preload/os/rebind.h"

#include "preload/os/compiler.h"

#include <dlfcn.h>
#include <link.h>
#include <stdint.h>
#include <string.h>
#include <sys/mman.h>

enum { MAX_BINDINGS = 64 };

struct rebinding {
    struct {
        uintptr_t original;
        uintptr_t replacement;
        uintptr_t symbol_value; // the address of st_value in the library's symbol table
    } functions[MAX_BINDINGS];
    size_t count;
    uintptr_t only_module; // an address in it, or 0 for all
    bool denied;
};

static void *open_module_at(const void *address, int flags) {
    Dl_info info;
    struct link_map *module = NULL;
    if (!address || !dladdr1(address, &info, (void **)&module, RTLD_DL_LINKMAP))
        return NULL;
    // The executable's name is empty, and dlopen takes NULL for it.
    return dlopen(module->l_name[0] ? module->l_name : NULL, RTLD_LAZY | RTLD_NOLOAD | flags);
}

void *library_at(const void *address) {
    return open_module_at(address, RTLD_NODELETE);
}

void *module_symbol(const void *address, const char *name) {
    void *module = open_module_at(address, 0);
    if (!module)
        return NULL;
    void *symbol = library_symbol(module, name);
    dlclose(module);
    return symbol;
}

void *library_symbol(void *library, const char *name) {
    void *symbol = dlsym(library, name);
    if (!symbol)
        (void)dlerror();
    return symbol;
}

const char *bindings_resolve(void *library, const struct binding *bindings, size_t count) {
    for (const struct binding *binding = bindings; binding < bindings + count; binding++) {
        void *function = library_symbol(library, binding->name);
        if (!function && !binding->optional)
            return binding->name;
        if (binding->original)
            memcpy(binding->original, &function, sizeof function);
    }
    return NULL;
}

// What the loader left on the page of `address`, or -1 if the module does not hold it.
static int protection_at(const struct dl_phdr_info *module, uintptr_t address) {
    int protection = -1;
    for (int i = 0; i < module->dlpi_phnum; i++) {
        const ElfW(Phdr) *segment = &module->dlpi_phdr[i];
        uintptr_t start = module->dlpi_addr + segment->p_vaddr;
        uintptr_t end = start + segment->p_memsz;
        if (address < start || address >= end)
            continue;
        if (segment->p_type == PT_GNU_RELRO && address < end - end % PAGE_BYTES)
            return PROT_READ;
        if (segment->p_type == PT_LOAD)
            protection = PROT_READ | (segment->p_flags & PF_W ? PROT_WRITE : 0) |
                         (segment->p_flags & PF_X ? PROT_EXEC : 0);
    }
    return protection;
}

static void overwrite(const struct dl_phdr_info *module, uintptr_t address, uintptr_t value,
                      struct rebinding *rebinding) {
    int protection = protection_at(module, address);
    if (protection < 0)
        return;
    void *page = (void *)(address - address % PAGE_BYTES);
    if (mprotect(page, PAGE_BYTES, protection | PROT_WRITE) != 0) {
        rebinding->denied = true;
        return;
    }
    __atomic_store_n((uintptr_t *)address, value, __ATOMIC_RELEASE);
    mprotect(page, PAGE_BYTES, protection);
}

static uintptr_t dynamic_entry(const struct dl_phdr_info *module, ElfW(Sxword) tag) {
    for (int i = 0; i < module->dlpi_phnum; i++) {
        if (module->dlpi_phdr[i].p_type != PT_DYNAMIC)
            continue;
        const ElfW(Dyn) *entry = (const void *)(module->dlpi_addr + module->dlpi_phdr[i].p_vaddr);
        for (; entry->d_tag != DT_NULL; entry++) {
            if (entry->d_tag == tag)
                return entry->d_un.d_val;
        }
    }
    return 0;
}

static void rebind_relocations(const struct dl_phdr_info *module, uintptr_t table, size_t size,
                               struct rebinding *rebinding) {
    // The loader adds the bias to the dynamic section's addresses, unless that is read-only.
    if (table && table < module->dlpi_addr)
        table += module->dlpi_addr;
    const ElfW(Rela) *relocations = (const void *)table;
    for (size_t i = 0; relocations && i < size / sizeof *relocations; i++) {
        unsigned type = ELF64_R_TYPE(relocations[i].r_info);
        uintptr_t slot = module->dlpi_addr + relocations[i].r_offset;
        if ((type != R_X86_64_JUMP_SLOT && type != R_X86_64_GLOB_DAT && type != R_X86_64_64) ||
            slot % sizeof slot != 0)
            continue;
        for (size_t j = 0; j < rebinding->count; j++) {
            if (*(const uintptr_t *)slot == rebinding->functions[j].original)
                overwrite(module, slot, rebinding->functions[j].replacement, rebinding);
        }
    }
}

static int rebind_module(struct dl_phdr_info *module, size_t size, void *context) {
    (void)size;
    struct rebinding *rebinding = context;
    if (rebinding->only_module && protection_at(module, rebinding->only_module) < 0)
        return 0;
    // The symbol table serves the lookups still to come, and the slots hold the ones already made.
    for (size_t i = 0; i < rebinding->count; i++)
        overwrite(module, rebinding->functions[i].symbol_value,
                  rebinding->functions[i].replacement - module->dlpi_addr, rebinding);
    size_t relative = dynamic_entry(module, DT_RELACOUNT) * sizeof(ElfW(Rela));
    rebind_relocations(module, dynamic_entry(module, DT_RELA) + relative,
                       dynamic_entry(module, DT_RELASZ) - relative, rebinding);
    rebind_relocations(module, dynamic_entry(module, DT_JMPREL), dynamic_entry(module, DT_PLTRELSZ),
                       rebinding);
    return 0;
}

bool bindings_replace(void *library, const struct binding *bindings, size_t count) {
    struct rebinding rebinding = {.count = 0};
    for (const struct binding *binding = bindings; binding < bindings + count; binding++) {
        void *function = binding->replacement ? library_symbol(library, binding->name) : NULL;
        if (!function)
            continue;
        Dl_info info;
        const ElfW(Sym) *symbol = NULL;
        if (rebinding.count == MAX_BINDINGS ||
            !dladdr1(function, &info, (void **)&symbol, RTLD_DL_SYMENT) || !symbol)
            return false;
        rebinding.functions[rebinding.count].original = (uintptr_t)function;
        rebinding.functions[rebinding.count].replacement = (uintptr_t)binding->replacement;
        rebinding.functions[rebinding.count++].symbol_value = (uintptr_t)&symbol->st_value;
    }
    dl_iterate_phdr(rebind_module, &rebinding);
    return !rebinding.denied;
}

void import_replace(const void *address, const char *name, void *replacement) {
    struct rebinding rebinding = {.count = 1, .only_module = (uintptr_t)address};
    rebinding.functions[0].original = (uintptr_t)library_symbol(RTLD_DEFAULT, name);
    rebinding.functions[0].replacement = (uintptr_t)replacement;
    if (rebinding.functions[0].original)
        dl_iterate_phdr(rebind_module, &rebinding);
}
