#include "viewer/symbols/elf/debug_unit.h"

#include "viewer/support/search.h"
#include "viewer/support/text.h"
#include "viewer/symbols/elf/demangle.h"

#include <dwarf.h>

static bool has_lost_code(const struct unit *unit) {
    return unit->kept.functions != NULL;
}

// Returns false if the linker discarded any. A discarded function may happen to fit a symbol of
// another unit, but its own unit has no line there.
static bool add_ranges(range_array *ranges, const struct unit *unit, Dwarf_Die *die, size_t index) {
    Dwarf_Addr base;
    Dwarf_Addr start;
    Dwarf_Addr end;
    bool has_all = true;
    for (ptrdiff_t at = 0; (at = dwarf_ranges(die, at, &base, &start, &end)) > 0;) {
        if (kept_code_has_range(unit->kept, start, end) &&
            (!has_lost_code(unit) || line_table_find(&unit->lines, end - 1)))
            ARRAY_PUSH(ranges, (struct range){.start = start, .end = end, .index = index});
        else if (start != end || start <= 1) // an empty range is discarded code only at 0 or 1
            has_all = false;
    }
    return has_all;
}

// Of those with one start, the last is the one that is found.
static int compare_ranges(const void *left, const void *right) {
    const struct range *a = left;
    const struct range *b = right;
    if (a->start != b->start)
        return compare_numbers(a->start, b->start);
    return a->has_symbol != b->has_symbol ? a->has_symbol - b->has_symbol
                                          : compare_numbers(a->index, b->index);
}

static void sort_ranges(range_array *ranges) {
    if (ranges->count)
        qsort(ranges->items, ranges->count, sizeof *ranges->items, compare_ranges);
}

const struct range *find_range(const range_array *ranges, uint64_t address) {
    size_t count = count_up_to(ranges->items, ranges->count, sizeof *ranges->items, address);
    return count && address < ranges->items[count - 1].end ? &ranges->items[count - 1] : NULL;
}

static void read_lines(struct dwarf_file *file, struct unit *unit) {
    Dwarf_Attribute attribute;
    Dwarf_Word offset;
    if (dwarf_formudata(dwarf_attr(&unit->die, DW_AT_stmt_list, &attribute), &offset) == 0 &&
        !line_table_read(&unit->lines, file->lines, offset, unit->kept))
        dwarf_file_warn_damaged(file, ".debug_line has a table that is not valid");
}

static void add_unit_ranges(range_array *ranges, struct dwarf_file *file, struct unit *unit,
                            size_t index, const symbol_array *functions) {
    size_t older = ranges->count;
    if (add_ranges(ranges, unit, &unit->die, index))
        return;
    ranges->count = older;
    unit->kept.functions = functions;
    read_lines(file, unit);
    add_ranges(ranges, unit, &unit->die, index);
}

void units_read(struct dwarf_file *file, const symbol_array *functions, unit_array *units,
                range_array *ranges) {
    Dwarf_CU *at = NULL;
    Dwarf_Die die;
    Dwarf_Die split;
    uint8_t type;
    int status;
    while ((status = dwarf_get_units(file->dwarf, at, &at, NULL, &type, &die, &split)) == 0) {
        if (dwarf_tag(&die) == DW_TAG_invalid)
            dwarf_file_warn_damaged(file, ".debug_info has a unit that is not valid");
        if (type != DW_UT_compile && type != DW_UT_skeleton)
            continue;
        struct unit unit = {
            .die = die,
            .contents = type == DW_UT_skeleton && split.cu ? split : die,
            .lacks_dwo = type == DW_UT_skeleton && !split.cu,
            .kept.elf = file->elf,
        };
        add_unit_ranges(ranges, file, &unit, units->count, functions);
        ARRAY_PUSH(units, unit);
    }
    if (status < 0 || !units->count)
        dwarf_file_warn_damaged(file, ".debug_info cannot be read to its end");
    sort_ranges(ranges);
}

// A part or a copy of a function has a suffix, as in "main.cold".
static bool is_symbol_of(const struct elf_symbol *symbol, Dwarf_Die *function) {
    Dwarf_Attribute attribute;
    const char *name =
        dwarf_formstring(dwarf_attr_integrate(function, DW_AT_linkage_name, &attribute));
    name = name ? name : dwarf_diename(function);
    if (!symbol || !name)
        return false;
    return starts_with(symbol->name, name) ? strchr(".", symbol->name[strlen(name)]) != NULL
                                           : method_mangles_to(name, symbol->name);
}

// Where gold has left a discarded function with the same address and size as a real one, only the
// symbol's name tells which is real.
static int add_function(Dwarf_Die *function, void *argument) {
    struct unit *unit = argument;
    size_t older = unit->ranges.count;
    add_ranges(&unit->ranges, unit, function, unit->functions.count);
    for (size_t i = older; has_lost_code(unit) && i < unit->ranges.count; i++) {
        struct range *range = &unit->ranges.items[i];
        range->has_symbol = is_symbol_of(symbol_at(unit->kept.functions, range->start), function);
    }
    ARRAY_PUSH(&unit->functions, *function);
    return DWARF_CB_OK;
}

void unit_index(struct dwarf_file *file, struct unit *unit) {
    if (unit->is_indexed)
        return;
    unit->is_indexed = true;
    if (!has_lost_code(unit))
        read_lines(file, unit);
    if (unit->lines.count && dwarf_getsrcfiles(&unit->die, &unit->files, NULL) != 0)
        dwarf_file_warn_damaged(file, ".debug_line has a list of files that is not valid");
    if (unit->lacks_dwo)
        dwarf_file_warn_no_dwo(file, &unit->die);
    dwarf_getfuncs(&unit->contents, add_function, unit, 0);
    sort_ranges(&unit->ranges);
}

void unit_release(struct unit *unit) {
    free(unit->functions.items);
    free(unit->ranges.items);
    free(unit->lines.items);
}
