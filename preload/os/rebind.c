#include "preload/os/rebind.h"

#include "preload/arch/arch.h"
#include "preload/os/loader.h"
#include "preload/os/memory.h"

#include <dlfcn.h>
#include <link.h>
#include <stdint.h>
#include <string.h>
#include <sys/mman.h>

enum { GNU_HASH_SEED = 5381, GNU_HASH_FACTOR = 33 };

struct rebinding {
    struct {
        const char *name;
        uintptr_t original;
        uintptr_t replacement;
    } functions[MAX_BINDINGS];
    size_t count;
    uintptr_t lowest, highest; // of the originals
    bool denied;
};

static void *open_module_at(const void *address, int flags) {
    struct dl_find_object found;
    if (!address || _dl_find_object((void *)address, &found) != 0)
        return NULL;
    const struct link_map *module = found.dlfo_link_map;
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

// What the loader left on the page of `address`, or -1 if the module does not hold it.
static int protection_at(const struct dl_phdr_info *module, uintptr_t address) {
    int protection = -1;
    for (int i = 0; i < module->dlpi_phnum; i++) {
        const ElfW(Phdr) *segment = &module->dlpi_phdr[i];
        uintptr_t start = module->dlpi_addr + segment->p_vaddr;
        uintptr_t end = start + segment->p_memsz;
        if (address < start || address >= end)
            continue;
        if (segment->p_type == PT_GNU_RELRO && address < end - end % page_bytes())
            return PROT_READ;
        if (segment->p_type == PT_LOAD)
            protection = PROT_READ | (segment->p_flags & PF_W ? PROT_WRITE : 0) |
                         (segment->p_flags & PF_X ? PROT_EXEC : 0);
    }
    return protection;
}

// Does nothing if the module does not hold the address. False if the kernel denied it.
//
// A hook reads its `original` with a plain load, which is enough even on aarch64. Hooks are
// installed before the runtime has loaded the classes that they are for, under the loader's lock.
// So a thread with an object to pass has synchronised with this one since.
static bool overwrite(const struct dl_phdr_info *module, uintptr_t address, uintptr_t value) {
    int protection = protection_at(module, address);
    if (protection < 0)
        return true;
    void *page = (void *)(address - address % page_bytes());
    bool is_writable = protection & PROT_WRITE;
    if (!is_writable && mprotect(page, page_bytes(), protection | PROT_WRITE) != 0)
        return false;
    __atomic_store_n((uintptr_t *)address, value, __ATOMIC_RELEASE);
    if (!is_writable)
        mprotect(page, page_bytes(), protection);
    return true;
}

static void redirect(const struct dl_phdr_info *module, uintptr_t address, uintptr_t value,
                     struct rebinding *rebinding) {
    rebinding->denied |= !overwrite(module, address, value);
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

// The loader adds the bias to the dynamic section's addresses, unless that is read-only.
static const void *dynamic_table(const struct dl_phdr_info *module, uintptr_t table) {
    return (const void *)(table && table < module->dlpi_addr ? table + module->dlpi_addr : table);
}

struct symbol_run {
    uint32_t first, end;
};

// The symbols among which are all the versions of a name: one chain of the GNU hash table, or else
// all of them, whose number the older table has.
static struct symbol_run symbols_named(const struct dl_phdr_info *module, const char *name) {
    const struct {
        uint32_t bucket_count, first_symbol, filter_words, filter_shift;
        uintptr_t filter[];
    } *table = dynamic_table(module, dynamic_entry(module, DT_GNU_HASH));
    if (!table) {
        const uint32_t *older = dynamic_table(module, dynamic_entry(module, DT_HASH));
        return (struct symbol_run){0, older ? older[1] : 0};
    }
    uint32_t hash = GNU_HASH_SEED;
    for (; *name; name++)
        hash = hash * GNU_HASH_FACTOR + (unsigned char)*name;
    const uint32_t *buckets = (const uint32_t *)(table->filter + table->filter_words);
    const uint32_t *hashes = buckets + table->bucket_count; // the low bit ends a chain
    struct symbol_run run = {.first = buckets[hash % table->bucket_count]};
    for (run.end = run.first; run.end && !(hashes[run.end++ - table->first_symbol] & 1);)
        continue;
    return run;
}

static void rebind_symbols(const struct dl_phdr_info *module, size_t index,
                           struct rebinding *rebinding) {
    const ElfW(Sym) *symbols = dynamic_table(module, dynamic_entry(module, DT_SYMTAB));
    const char *names = dynamic_table(module, dynamic_entry(module, DT_STRTAB));
    struct symbol_run run = symbols_named(module, rebinding->functions[index].name);
    for (uint32_t i = run.first; i < run.end; i++) {
        if (module->dlpi_addr + symbols[i].st_value == rebinding->functions[index].original &&
            strcmp(names + symbols[i].st_name, rebinding->functions[index].name) == 0)
            redirect(module, (uintptr_t)&symbols[i].st_value,
                     rebinding->functions[index].replacement - module->dlpi_addr, rebinding);
    }
}

static void rebind_relocations(const struct dl_phdr_info *module, uintptr_t table, size_t size,
                               struct rebinding *rebinding) {
    const ElfW(Rela) *relocations = dynamic_table(module, table);
    for (size_t i = 0; relocations && i < size / sizeof *relocations; i++) {
        unsigned type = ELF64_R_TYPE(relocations[i].r_info);
        uintptr_t slot = module->dlpi_addr + relocations[i].r_offset;
        if ((type != ARCH_RELOCATION_CALL && type != ARCH_RELOCATION_ADDRESS &&
             type != ARCH_RELOCATION_WORD) ||
            slot % sizeof slot != 0)
            continue;
        uintptr_t bound = *(const uintptr_t *)slot;
        for (size_t j = 0;
             bound >= rebinding->lowest && bound <= rebinding->highest && j < rebinding->count;
             j++) {
            if (bound == rebinding->functions[j].original) {
                redirect(module, slot, rebinding->functions[j].replacement, rebinding);
                break; // of several names for one function, the first has its slots
            }
        }
    }
}

static int rebind_module(struct dl_phdr_info *module, size_t size, void *context) {
    (void)size;
    struct rebinding *rebinding = context;
    // The symbol table serves the lookups still to come, and the slots hold the ones already made.
    for (size_t i = 0; i < rebinding->count; i++) {
        if (protection_at(module, rebinding->functions[i].original) >= 0)
            rebind_symbols(module, i, rebinding);
    }
    size_t relative = dynamic_entry(module, DT_RELACOUNT) * sizeof(ElfW(Rela));
    rebind_relocations(module, dynamic_entry(module, DT_RELA) + relative,
                       dynamic_entry(module, DT_RELASZ) - relative, rebinding);
    rebind_relocations(module, dynamic_entry(module, DT_JMPREL), dynamic_entry(module, DT_PLTRELSZ),
                       rebinding);
    return 0;
}

bool bindings_replace(void *library, const struct binding *bindings, size_t count) {
    struct rebinding rebinding = {.lowest = UINTPTR_MAX};
    for (const struct binding *binding = bindings; binding < bindings + count; binding++) {
        void *function = binding->replacement ? library_symbol(library, binding->name) : NULL;
        if (!function)
            continue;
        if (rebinding.count == MAX_BINDINGS)
            return false;
        uintptr_t original = (uintptr_t)function;
        rebinding.functions[rebinding.count].name = binding->name;
        rebinding.functions[rebinding.count].original = original;
        rebinding.functions[rebinding.count++].replacement = (uintptr_t)binding->replacement;
        rebinding.lowest = original < rebinding.lowest ? original : rebinding.lowest;
        rebinding.highest = original > rebinding.highest ? original : rebinding.highest;
    }
    dl_iterate_phdr(rebind_module, &rebinding);
    return !rebinding.denied;
}

static uintptr_t find_import(const struct dl_phdr_info *module, ElfW(Sxword) table_tag,
                             ElfW(Sxword) size_tag, const char *name) {
    const ElfW(Rela) *relocations = dynamic_table(module, dynamic_entry(module, table_tag));
    const ElfW(Sym) *symbols = dynamic_table(module, dynamic_entry(module, DT_SYMTAB));
    const char *names = dynamic_table(module, dynamic_entry(module, DT_STRTAB));
    size_t count = relocations ? dynamic_entry(module, size_tag) / sizeof *relocations : 0;
    for (size_t i = 0; i < count; i++) {
        unsigned type = ELF64_R_TYPE(relocations[i].r_info);
        if ((type == ARCH_RELOCATION_CALL || type == ARCH_RELOCATION_ADDRESS) &&
            strcmp(names + symbols[ELF64_R_SYM(relocations[i].r_info)].st_name, name) == 0)
            return module->dlpi_addr + relocations[i].r_offset;
    }
    return 0;
}

// An executable that is not position-independent has its own copy of each library variable that it
// names, and the library then uses that one too.
static void *definition_in_use(void *own, const char *name) {
    struct dl_phdr_info module;
    if (!loader_module_at((uintptr_t)own, &module) ||
        protection_at(&module, (uintptr_t)own) & PROT_EXEC)
        return own;
    uintptr_t slot = find_import(&module, DT_RELA, DT_RELASZ, name);
    return slot ? *(void **)slot : own;
}

const char *bindings_resolve(void *library, const struct binding *bindings, size_t count) {
    for (const struct binding *binding = bindings; binding < bindings + count; binding++) {
        void *symbol = definition_in_use(library_symbol(library, binding->name), binding->name);
        if (!symbol && !binding->optional)
            return binding->name;
        if (binding->original)
            memcpy(binding->original, &symbol, sizeof symbol);
    }
    return NULL;
}

void *import_replace(const void *address, const char *name, void *replacement) {
    struct dl_phdr_info module;
    if (!loader_module_at((uintptr_t)address, &module))
        return NULL;
    uintptr_t slot = find_import(&module, DT_JMPREL, DT_PLTRELSZ, name);
    if (!slot && !(slot = find_import(&module, DT_RELA, DT_RELASZ, name)))
        return NULL;
    void *previous = *(void **)slot;
    return overwrite(&module, slot, (uintptr_t)replacement) ? previous : NULL;
}

static bool was_import_called;

static void *note_call(void) {
    was_import_called = true;
    return NULL;
}

bool import_is_used(const void *address, const char *name, void (*provoke)(void)) {
    void *previous = import_replace(address, name, (void *)note_call);
    if (!previous)
        return false;
    was_import_called = false;
    provoke();
    import_replace(address, name, previous);
    return was_import_called;
}
