#include "viewer/symbols/binary.h"

#include "viewer/support/search.h"
#include "viewer/support/text.h"

#include <elfutils/libdwelf.h>

Elf_Scn *elf_next_section(Elf *elf, Elf_Scn *section, uint32_t type, GElf_Shdr *header) {
    while (elf && (section = elf_nextscn(elf, section))) {
        if (gelf_getshdr(section, header) && header->sh_type == type)
            return section;
    }
    return NULL;
}

bool elf_has_section(Elf *elf, uint32_t type) {
    GElf_Shdr header;
    return elf_next_section(elf, NULL, type, &header) != NULL;
}

Elf_Scn *elf_section_named(Elf *elf, const char *name, GElf_Shdr *header) {
    size_t names;
    if (elf_getshdrstrndx(elf, &names) != 0)
        return NULL;
    for (Elf_Scn *section = NULL;
         (section = elf_next_section(elf, section, SHT_PROGBITS, header));) {
        const char *found = elf_strptr(elf, names, header->sh_name);
        if (found && strcmp(found, name) == 0)
            return section;
    }
    return NULL;
}

Elf_Scn *elf_debug_section(Elf *elf, const char *name, bool *is_gnu_style) {
    Elf_Scn *section = NULL;
    for (int is_gnu = 0; is_gnu <= 1 && !section; is_gnu++) {
        GElf_Shdr header;
        char *whole_name = xasprintf(".%sdebug_%s", is_gnu ? "z" : "", name);
        section = elf_section_named(elf, whole_name, &header);
        free(whole_name);
        if (is_gnu_style)
            *is_gnu_style = is_gnu;
    }
    return section;
}

bool elf_has_debug_info(Elf *elf) {
    return elf_debug_section(elf, "info", NULL) != NULL;
}

bool elf_has_build_id(Elf *elf, const void *id, size_t size) {
    const void *found;
    ssize_t found_size = dwelf_elf_gnu_build_id(elf, &found);
    if (found_size <= 0)
        return size == 0;
    return (size_t)found_size == size && memcmp(found, id, size) == 0;
}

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

// Of the names for one address the best comes last: exported, and with the fewest underscores.
static int compare_symbols(const void *left, const void *right) {
    const struct elf_symbol *a = left;
    const struct elf_symbol *b = right;
    if (a->is_exported != b->is_exported)
        return a->is_exported - b->is_exported;
    int underscores = (int)strspn(b->name, "_") - (int)strspn(a->name, "_");
    return underscores ? underscores : strcmp(b->name, a->name);
}

// A radix sort, since qsort would take a quarter of the time that a short trace takes to check.
static void sort_by_address(symbol_array *symbols) {
    uint64_t used_bits = 0;
    for (size_t i = 0; i < symbols->count; i++)
        used_bits |= symbols->items[i].address;
    struct elf_symbol *sorted = xreallocarray(NULL, symbols->capacity, sizeof *sorted);
    for (unsigned shift = 0; shift < 64 && used_bits >> shift; shift += 8) {
        struct elf_symbol *items = symbols->items;
        size_t starts[UINT8_MAX + 2] = {0};
        for (size_t i = 0; i < symbols->count; i++)
            starts[(uint8_t)(items[i].address >> shift) + 1]++;
        for (size_t digit = 1; digit <= UINT8_MAX; digit++)
            starts[digit] += starts[digit - 1];
        for (size_t i = 0; i < symbols->count; i++)
            sorted[starts[(uint8_t)(items[i].address >> shift)]++] = items[i];
        symbols->items = sorted;
        sorted = items;
    }
    free(sorted);
}

void symbol_array_sort(symbol_array *symbols) {
    sort_by_address(symbols);
    for (size_t first = 0, end = 0; first < symbols->count; first = end) {
        while (end < symbols->count && symbols->items[end].address == symbols->items[first].address)
            end++;
        if (end - first > 1)
            qsort(symbols->items + first, end - first, sizeof *symbols->items, compare_symbols);
    }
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

const struct elf_symbol *symbol_at(const symbol_array *symbols, uint64_t address) {
    size_t count = count_up_to(symbols->items, symbols->count, sizeof *symbols->items, address);
    const struct elf_symbol *symbol = count ? &symbols->items[count - 1] : NULL;
    return symbol && address - symbol->address < symbol->size ? symbol : NULL;
}

bool symbol_is_outlined(const struct elf_symbol *symbol) {
    return symbol && starts_with(symbol->name, "OUTLINED_FUNCTION_");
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
