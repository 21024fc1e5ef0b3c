// A unit of DWARF, with its functions and lines by address. Discarded code is left out of both.
#ifndef ARCTRACE_VIEWER_SYMBOLS_ELF_DEBUG_UNIT_H
#define ARCTRACE_VIEWER_SYMBOLS_ELF_DEBUG_UNIT_H

#include "viewer/symbols/elf/dwarf_file.h"
#include "viewer/symbols/elf/line_table.h"

struct range {
    uint64_t start;
    uint64_t end;
    size_t index;    // among the units, or among a unit's functions
    bool has_symbol; // the function's name is that of the symbol at `start`
};

typedef ARRAY(struct range) range_array;

struct unit {
    Dwarf_Die die;      // has the line table
    Dwarf_Die contents; // the same, unless the unit is split off into a .dwo file
    bool lacks_dwo;
    struct kept_code kept;

    // Set by unit_index().
    bool is_indexed;
    ARRAY(Dwarf_Die) functions;
    range_array ranges;
    line_table lines;
    Dwarf_Files *files;
};

typedef ARRAY(struct unit) unit_array;

// Lists a file's units, and the ranges of code that they describe. `functions` are its symbols.
void units_read(struct dwarf_file *file, const symbol_array *functions, unit_array *units,
                range_array *ranges);
// Does its work only once.
void unit_index(struct dwarf_file *file, struct unit *unit);
void unit_release(struct unit *unit);

// NULL if no range holds the address.
const struct range *find_range(const range_array *ranges, uint64_t address);

#endif
