// Reads a binary's symbol tables and the bytes of its segments.
#include "viewer/symbols/binary/binary.h"

#include <stdlib.h>
#include <string.h>

static void add_symbol(struct binary *binary, const GElf_Sym *entry, const char *name) {
    if (!name || !*name || entry->st_shndx == SHN_UNDEF || entry->st_shndx == SHN_ABS ||
        !entry->st_size)
        return;
    struct elf_symbol symbol = {
        .address = entry->st_value,
        .size = entry->st_size,
        .name = name,
        .is_exported = GELF_ST_BIND(entry->st_info) != STB_LOCAL,
    };
    if (GELF_ST_TYPE(entry->st_info) == STT_FUNC)
        ARRAY_PUSH(&binary->functions, symbol);
    else if (GELF_ST_TYPE(entry->st_info) == STT_OBJECT)
        ARRAY_PUSH(&binary->variables, symbol);
    else if (GELF_ST_TYPE(entry->st_info) == STT_TLS)
        ARRAY_PUSH(&binary->thread_locals, symbol);
}

static bool load_table(struct binary *binary, Elf *elf, uint32_t type) {
    GElf_Shdr header;
    Elf_Scn *section = elf_next_section(elf, NULL, type, &header);
    Elf_Data *data = section ? elf_getdata(section, NULL) : NULL;
    GElf_Sym entry;
    for (int i = 0; data && gelf_getsym(data, i, &entry); i++)
        add_symbol(binary, &entry, elf_strptr(elf, header.sh_link, entry.st_name));
    return data != NULL;
}

static int compare_names(const void *left, const void *right) {
    return strcmp(((const struct elf_symbol *)left)->name,
                  ((const struct elf_symbol *)right)->name);
}

static void list_exports(struct binary *binary) {
    for (size_t i = 0; i < binary->functions.count; i++) {
        if (binary->functions.items[i].is_exported)
            ARRAY_PUSH(&binary->exports, binary->functions.items[i]);
    }
    if (binary->exports.count)
        qsort(binary->exports.items, binary->exports.count, sizeof(struct elf_symbol),
              compare_names);
}

const struct elf_symbol *binary_export(struct binary *binary, const char *name) {
    if (!binary->has_listed_exports)
        list_exports(binary);
    binary->has_listed_exports = true;
    if (!binary->exports.count)
        return NULL;
    struct elf_symbol key = {.name = name};
    const struct elf_symbol *found =
        bsearch(&key, binary->exports.items, binary->exports.count, sizeof key, compare_names);
    return found ? symbol_at(&binary->functions, found->address) : NULL;
}

void binary_load_symbols(struct binary *binary) {
    if (!load_table(binary, binary->debug_file.elf, SHT_SYMTAB) &&
        !load_table(binary, binary->elf, SHT_SYMTAB))
        load_table(binary, binary->elf, SHT_DYNSYM);
    symbol_array_sort(&binary->functions);
    symbol_array_sort(&binary->variables);
    symbol_array_sort(&binary->thread_locals);
}

static const uint8_t *loaded_bytes(const struct binary *binary, uint64_t address, uint64_t size,
                                   uint32_t access) {
    size_t file_size = 0;
    const char *file = binary->elf ? elf_rawfile(binary->elf, &file_size) : NULL;
    GElf_Phdr segment;
    for (int i = 0; file && gelf_getphdr(binary->elf, i, &segment); i++) {
        uint64_t skip = address - segment.p_vaddr;
        if (segment.p_type == PT_LOAD && segment.p_flags & access && skip < segment.p_filesz &&
            size <= segment.p_filesz - skip && segment.p_offset <= file_size &&
            segment.p_filesz <= file_size - segment.p_offset)
            return (const uint8_t *)file + segment.p_offset + skip;
    }
    return NULL;
}

const uint8_t *binary_bytes(const struct binary *binary, uint64_t address, uint64_t size) {
    return loaded_bytes(binary, address, size, PF_R);
}

const uint8_t *binary_code(const struct binary *binary, uint64_t address, uint64_t size) {
    return loaded_bytes(binary, address, size, PF_X);
}
