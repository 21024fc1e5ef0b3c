#include "viewer/symbols/elf/kept_code.h"

// A separate debug file has the headers of the code's sections too.
static bool is_in_code_section(Elf *elf, uint64_t start, uint64_t end) {
    GElf_Shdr header;
    for (Elf_Scn *section = NULL; (section = elf_nextscn(elf, section));) {
        if (gelf_getshdr(section, &header) && header.sh_flags & SHF_EXECINSTR &&
            start - header.sh_addr < header.sh_size && end - header.sh_addr <= header.sh_size)
            return true;
    }
    return false;
}

static bool splits_function(struct kept_code kept, uint64_t address) {
    const struct elf_symbol *function = kept.functions ? symbol_at(kept.functions, address) : NULL;
    return function && function->address != address;
}

bool kept_code_has_rows(struct kept_code kept, uint64_t start, uint64_t end) {
    return start < end && is_in_code_section(kept.elf, start, end) && !splits_function(kept, end);
}

bool kept_code_has_range(struct kept_code kept, uint64_t start, uint64_t end) {
    return kept_code_has_rows(kept, start, end) && !splits_function(kept, start);
}
