// The rows of one unit's line table, less those of code that the linker discarded.
//
// libdw sorts all of a unit's rows by address, and forgets which sequence each came from. The rows
// of a discarded function count up from 0, and so end up among those of real code. Only the start
// and end of their sequence tell them apart, and so the table is decoded here.
#ifndef ARCTRACE_VIEWER_SYMBOLS_ELF_LINE_TABLE_H
#define ARCTRACE_VIEWER_SYMBOLS_ELF_LINE_TABLE_H

#include "viewer/symbols/elf/kept_code.h"

enum { DWARF_2 = 2, DWARF_4 = 4, DWARF_5 = 5 }; // the versions at which its layouts change

// Holds for the addresses from `start` up to `end`.
struct line_row {
    uint64_t start;
    uint64_t end;
    uint32_t file; // an index of the unit's files
    uint32_t line; // 0 for code that has none
    uint32_t column;
};

typedef ARRAY(struct line_row) line_table;

// Reads the table at an offset in .debug_line. If it is damaged, returns false and no rows.
bool line_table_read(line_table *table, const Elf_Data *section, uint64_t offset,
                     struct kept_code kept);
// NULL if no row holds the address.
const struct line_row *line_table_find(const line_table *table, uint64_t address);

#endif
