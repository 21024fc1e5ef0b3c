// Walks a variable's location list: where DWARF says that its value is, for each range of
// addresses.
#ifndef ARCTRACE_VIEWER_SYMBOLS_ELF_VARIABLE_RANGES_H
#define ARCTRACE_VIEWER_SYMBOLS_ELF_VARIABLE_RANGES_H

#include <dwarf.h>
#include <elfutils/libdw.h>
#include <stdbool.h>
#include <stdint.h>

//     for (struct variable_range range = {0}; variable_range_next(variable, &range);)
struct variable_range {
    Dwarf_Addr start;
    Dwarf_Addr end;
    Dwarf_Op *operations; // the expression that gives the value there
    size_t count;

    // How far libdw has read.
    ptrdiff_t offset;
    Dwarf_Addr base;
};

static inline bool variable_range_next(Dwarf_Die *variable, struct variable_range *range) {
    Dwarf_Attribute list;
    if (!dwarf_attr(variable, DW_AT_location, &list))
        return false;
    range->offset = dwarf_getlocations(&list, range->offset, &range->base, &range->start,
                                       &range->end, &range->operations, &range->count);
    return range->offset > 0;
}

// Whether the range has any address from `first` to `last`.
static inline bool variable_range_meets(const struct variable_range *range, uint64_t first,
                                        uint64_t last) {
    return range->start <= last && range->end > first;
}

#endif
