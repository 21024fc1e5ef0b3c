#include "preload/os/loader.h"

#include "preload/os/peek.h"
#include "preload/os/rebind.h"

#include <dlfcn.h>
#include <string.h>
#include <sys/auxv.h>

enum { MAX_MODULES = 1 << 16 }; // ends a walk that has strayed into freed memory

static size_t tls_index_offset; // in the private part of a link_map

// A description is three numbers: the member's bits, its count and its offset.
bool glibc_member_offset(const char *description, size_t *offset) {
    enum { OFFSET_INDEX = 2 };
    const uint32_t *member = library_symbol(RTLD_DEFAULT, description);
    *offset = member ? member[OFFSET_INDEX] : 0;
    return member != NULL;
}

bool loader_start(void) {
    return glibc_member_offset("_thread_db_link_map_l_tls_modid", &tls_index_offset);
}

static bool read_elf_header(const ElfW(Ehdr) * header, struct dl_phdr_info *module) {
    if (memcmp(header->e_ident, ELFMAG, SELFMAG) != 0)
        return false;
    module->dlpi_phdr = (const void *)((const char *)header + header->e_phoff);
    module->dlpi_phnum = header->e_phnum;
    return true;
}

// A module with gaps between its segments is found one segment at a time, and only the first has
// the header. The kernel says where the executable's is, and a library's is at its load bias.
static bool find_segments(const struct dl_find_object *found, struct dl_phdr_info *module) {
    if (read_elf_header(found->dlfo_map_start, module))
        return true;
    if (found->dlfo_link_map == _r_debug.r_map) {
        module->dlpi_phdr = (const void *)getauxval(AT_PHDR);
        module->dlpi_phnum = (ElfW(Half))getauxval(AT_PHNUM);
        return true;
    }
    return peek_once(module->dlpi_addr) && read_elf_header((const void *)module->dlpi_addr, module);
}

bool loader_module_at(uintptr_t address, struct dl_phdr_info *module) {
    struct dl_find_object found;
    if (_dl_find_object((void *)address, &found) != 0)
        return false;
    const struct link_map *map = found.dlfo_link_map;
    *module = (struct dl_phdr_info){
        .dlpi_addr = map->l_addr,
        .dlpi_name = map->l_name,
        .dlpi_tls_modid = *(const size_t *)((const char *)map + tls_index_offset),
    };
    return find_segments(&found, module);
}

// A child that was forked in the middle of a dlclose() lists a module that is no longer there.
bool loader_has_module_at(uintptr_t address) {
    struct dl_find_object found;
    uintptr_t word = 0;
    return _dl_find_object((void *)address, &found) == 0 &&
           peek(&(struct peeker){0}, (uintptr_t)found.dlfo_map_start, &word);
}

// A dlopen() that fails frees its entries of this list, so they are read with care.
void loader_for_each_module(void (*visit)(uintptr_t address)) {
    struct peeker peeker = {0};
    uintptr_t map = (uintptr_t)_r_debug.r_map;
    for (int i = 0; map && i < MAX_MODULES; i++) {
        uintptr_t dynamic_section = peek_or_zero(&peeker, map + offsetof(struct link_map, l_ld));
        if (loader_has_module_at(dynamic_section))
            visit(dynamic_section);
        map = peek_or_zero(&peeker, map + offsetof(struct link_map, l_next));
    }
}
