// Tells the code that is in a binary from what the linker discarded, as by --gc-sections.
//
// Debug information still describes discarded code. bfd and lld put it at the address 0 or 1, where
// a binary has no code. gold puts each function at its offset in the discarded section, which may
// be the address of real code, and then only the symbol table shows that it does not fit there.
#ifndef ARCTRACE_VIEWER_SYMBOLS_ELF_KEPT_CODE_H
#define ARCTRACE_VIEWER_SYMBOLS_ELF_KEPT_CODE_H

#include "viewer/symbols/elf/elf_file.h"
#include "viewer/symbols/elf/symbol_table.h"

struct kept_code {
    Elf *elf;
    // NULL for a unit that lost nothing. Its symbols need not be held against it, and those of
    // hand-written assembly may well overlap.
    const symbol_array *functions;
};

// Whether the range of a function or a unit is really there.
bool kept_code_has_range(struct kept_code kept, uint64_t start, uint64_t end);
// The same for a sequence of line rows, which may start after its function does.
bool kept_code_has_rows(struct kept_code kept, uint64_t start, uint64_t end);

#endif
