#include "viewer/symbols/binary/layout.h"

#include "viewer/support/search.h"
#include "viewer/symbols/binary/processor.h"

#include <ctype.h>
#include <dwarf.h>
#include <string.h>

enum {
    LONGEST_NAME = 1024,
    LAST_FUNCTION_BYTES = 256, // a guess, for a last function that has no symbol to give its size
};

// The start of .eh_frame_hdr, as linkers write it. For each function there follow two 32-bit
// offsets from that start, of which the first is to its code.
struct unwind_index {
    uint8_t version;
    uint8_t tables_encoding;
    uint8_t count_encoding;
    uint8_t offset_encoding;
    int32_t tables;
    uint32_t count;
};

static void read_unwind_index(struct binary *binary, const GElf_Phdr *segment) {
    struct unwind_index index;
    const uint8_t *bytes = binary_bytes(binary, segment->p_vaddr, segment->p_filesz);
    if (!bytes || segment->p_filesz < sizeof index)
        return;
    memcpy(&index, bytes, sizeof index);
    if (index.count_encoding != DW_EH_PE_udata4 ||
        index.offset_encoding != (DW_EH_PE_datarel | DW_EH_PE_sdata4) ||
        index.count > (segment->p_filesz - sizeof index) / (2 * sizeof(int32_t)))
        return;
    for (size_t i = 0; i < index.count; i++) {
        int32_t offset;
        memcpy(&offset, bytes + sizeof index + i * 2 * sizeof offset, sizeof offset);
        ARRAY_PUSH(&binary->layout->functions,
                   (struct extent){segment->p_vaddr + (uint64_t)(int64_t)offset, 0});
    }
}

static void read_functions(struct binary *binary) {
    struct binary_layout *layout = binary->layout;
    GElf_Phdr segment;
    for (int i = 0; gelf_getphdr(binary->elf, i, &segment); i++) {
        if (segment.p_type == PT_GNU_EH_FRAME)
            read_unwind_index(binary, &segment);
    }
    for (size_t i = 0; i < binary->functions.count; i++)
        ARRAY_PUSH(&layout->functions, (struct extent){binary->functions.items[i].address, 0});
    struct extent *functions = layout->functions.items;
    sort_by_key(functions, layout->functions.count, sizeof *functions);

    size_t kept = 0;
    for (size_t i = 0; i < layout->functions.count; i++) {
        uint64_t start = functions[i].start;
        uint64_t next =
            i + 1 < layout->functions.count ? functions[i + 1].start : start + LAST_FUNCTION_BYTES;
        const struct elf_symbol *symbol = symbol_at(&binary->functions, start);
        if (next != start)
            functions[kept++] = (struct extent){
                start, symbol && symbol->address == start ? symbol->size : next - start};
    }
    layout->functions.count = kept;
}

static void read_pointers(struct binary *binary, Elf_Scn *relocations, size_t table_index) {
    Elf_Scn *table = elf_getscn(binary->elf, table_index);
    GElf_Shdr header;
    Elf_Data *symbols = table && gelf_getshdr(table, &header) ? elf_getdata(table, NULL) : NULL;
    Elf_Data *data = elf_getdata(relocations, NULL);
    GElf_Rela relocation;
    for (int i = 0; data && gelf_getrela(data, i, &relocation); i++) {
        uint64_t type = GELF_R_TYPE(relocation.r_info);
        struct pointer pointer = {.address = relocation.r_offset,
                                  .target = (uint64_t)relocation.r_addend,
                                  .is_tls_descriptor =
                                      type == binary->processor->tls_descriptor_relocation};
        GElf_Sym symbol;
        int index = (int)GELF_R_SYM(relocation.r_info);
        if (index && symbols && gelf_getsym(symbols, index, &symbol)) {
            pointer.target = symbol.st_shndx == SHN_UNDEF ? 0 : pointer.target + symbol.st_value;
            pointer.symbol = elf_strptr(binary->elf, header.sh_link, symbol.st_name);
        }
        if (type != binary->processor->copy_relocation)
            ARRAY_PUSH(&binary->layout->pointers, pointer);
    }
}

static const struct pointer *find_pointer(const struct pointer *pointers, size_t count,
                                          uint64_t address) {
    count = count_up_to(pointers, count, sizeof *pointers, address);
    return count && pointers[count - 1].address == address ? &pointers[count - 1] : NULL;
}

// In a program at a fixed address, or one with packed relocations, the linker has filled in the
// global offset table's slots for the program's own symbols.
static void read_filled_slots(struct binary *binary) {
    struct binary_layout *layout = binary->layout;
    GElf_Shdr table;
    const uint8_t *words = elf_section_named(binary->elf, ".got", &table)
                               ? binary_bytes(binary, table.sh_addr, table.sh_size)
                               : NULL;
    size_t relocated = layout->pointers.count;
    for (uint64_t at = 0; words && at + sizeof at <= table.sh_size; at += sizeof at) {
        struct pointer pointer = {.address = table.sh_addr + at};
        memcpy(&pointer.target, words + at, sizeof pointer.target);
        if (pointer.target && !find_pointer(layout->pointers.items, relocated, pointer.address))
            ARRAY_PUSH(&layout->pointers, pointer);
    }
    if (layout->pointers.count > relocated)
        sort_by_key(layout->pointers.items, layout->pointers.count, sizeof(struct pointer));
}

const struct binary_layout *layout_of(struct binary *binary) {
    if (binary->layout)
        return binary->layout;
    binary->layout = xcalloc(1, sizeof *binary->layout);
    if (!binary->elf || !binary->processor)
        return binary->layout;
    read_functions(binary);
    GElf_Shdr header;
    for (Elf_Scn *at = NULL; (at = elf_next_section(binary->elf, at, SHT_RELA, &header));)
        read_pointers(binary, at, header.sh_link);
    sort_by_key(binary->layout->pointers.items, binary->layout->pointers.count,
                sizeof(struct pointer));
    read_filled_slots(binary);
    return binary->layout;
}

void layout_release(struct binary_layout *layout) {
    if (!layout)
        return;
    free(layout->functions.items);
    free(layout->pointers.items);
    free(layout);
}

const struct extent *layout_function_at(struct binary *binary, uint64_t address) {
    const struct binary_layout *layout = layout_of(binary);
    size_t count = count_up_to(layout->functions.items, layout->functions.count,
                               sizeof(struct extent), address);
    const struct extent *function = count ? &layout->functions.items[count - 1] : NULL;
    return function && address - function->start < function->size ? function : NULL;
}

const struct pointer *layout_pointer_at(struct binary *binary, uint64_t address) {
    const struct binary_layout *layout = layout_of(binary);
    return find_pointer(layout->pointers.items, layout->pointers.count, address);
}

const char *layout_name_at(const struct binary *binary, uint64_t address) {
    for (size_t length = 0; address && length < LONGEST_NAME; length++) {
        const char *text = (const char *)binary_bytes(binary, address, length + 1);
        if (text && length && !text[length])
            return text;
        if (!text ||
            !(isalnum((unsigned char)text[length]) || text[length] == '_' || text[length] == ':'))
            break;
    }
    return NULL;
}

const char *layout_selector_at(struct binary *binary, uint64_t address) {
    // A program at a fixed address, or one with packed relocations, has the pointer in place.
    const struct pointer *pointer = layout_pointer_at(binary, address);
    const uint8_t *word = binary_bytes(binary, address, sizeof address);
    uint64_t name = pointer ? pointer->target : 0;
    if (!pointer && word)
        memcpy(&name, word, sizeof name);
    return layout_name_at(binary, name);
}
