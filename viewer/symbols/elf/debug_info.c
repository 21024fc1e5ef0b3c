// libdw finds an address's unit through .debug_aranges, which clang does not emit, and its function
// by a walk of the whole unit. So both are looked up in tables of our own, made on first use.
#include "viewer/symbols/elf/debug_info.h"

#include "viewer/support/memory.h"
#include "viewer/symbols/elf/debug_unit.h"
#include "viewer/symbols/elf/demangle.h"
#include "viewer/symbols/elf/variable_ranges.h"

#include <dwarf.h>
#include <string.h>

enum { MAX_NESTING = 256, MAX_IMPORT_DEPTH = 8 };

struct debug_info {
    struct dwarf_file file;
    unit_array units;
    range_array ranges;
};

struct debug_info *debug_info_open(const struct elf_file *source, const char *sysroot,
                                   const symbol_array *functions) {
    struct debug_info *info = xcalloc(1, sizeof *info);
    if (dwarf_file_open(&info->file, source, sysroot))
        units_read(&info->file, functions, &info->units, &info->ranges);
    if (info->units.count)
        return info;
    debug_info_close(info);
    return NULL;
}

void debug_info_close(struct debug_info *info) {
    if (!info)
        return;
    for (size_t i = 0; i < info->units.count; i++)
        unit_release(&info->units.items[i]);
    free(info->units.items);
    free(info->ranges.items);
    dwarf_file_close(&info->file);
    free(info);
}

static struct unit *find_unit(struct debug_info *info, uint64_t address) {
    const struct range *range = info ? find_range(&info->ranges, address) : NULL;
    if (!range)
        return NULL;
    struct unit *unit = &info->units.items[range->index];
    unit_index(&info->file, unit);
    return unit;
}

static const char *string_attribute(Dwarf_Die *die, unsigned name) {
    Dwarf_Attribute attribute;
    return dwarf_formstring(dwarf_attr_integrate(die, name, &attribute));
}

static uint32_t number_attribute(Dwarf_Die *die, unsigned name) {
    Dwarf_Attribute attribute;
    Dwarf_Word number;
    return dwarf_formudata(dwarf_attr_integrate(die, name, &attribute), &number) == 0
               ? (uint32_t)number
               : 0;
}

// dwarf_decl_file() takes file 0 for none, but in DWARF 5 it is the unit's own.
static const char *file_attribute(Dwarf_Die *die, unsigned name) {
    Dwarf_Attribute attribute;
    Dwarf_Word index;
    Dwarf_Die unit;
    Dwarf_Half version;
    Dwarf_Files *files;
    if (dwarf_formudata(dwarf_attr_integrate(die, name, &attribute), &index) != 0 ||
        !dwarf_cu_die(attribute.cu, &unit, &version, NULL, NULL, NULL, NULL, NULL) ||
        (index == 0 && version < DWARF_5) || dwarf_getsrcfiles(&unit, &files, NULL) != 0)
        return NULL;
    return dwarf_filesrc(files, index, NULL, NULL);
}

// Moves `die` to its child that holds the address.
static bool descend(Dwarf_Die *die, uint64_t address) {
    Dwarf_Die child;
    for (int status = dwarf_child(die, &child); status == 0;
         status = dwarf_siblingof(&child, &child)) {
        int tag = dwarf_tag(&child);
        if ((tag == DW_TAG_inlined_subroutine || tag == DW_TAG_lexical_block) &&
            dwarf_haspc(&child, address) > 0) {
            *die = child;
            return true;
        }
    }
    return false;
}

// The function at an address and those inlined into it, outermost first.
static size_t find_chain(const struct unit *unit, uint64_t address,
                         Dwarf_Die chain[MAX_INLINE_DEPTH]) {
    const struct range *range = find_range(&unit->ranges, address);
    if (!range)
        return 0;
    Dwarf_Die die = unit->functions.items[range->index];
    size_t count = 0;
    chain[count++] = die;
    for (int depth = 0; depth < MAX_NESTING && descend(&die, address); depth++) {
        if (dwarf_tag(&die) != DW_TAG_inlined_subroutine)
            continue;
        chain[count++] = die;
        if (count == MAX_INLINE_DEPTH)
            break;
    }
    return count;
}

static bool is_innermost_at(const struct unit *unit, const Dwarf_Die *function, uint64_t address) {
    Dwarf_Die chain[MAX_INLINE_DEPTH];
    size_t count = find_chain(unit, address, chain);
    return count && chain[count - 1].addr == function->addr;
}

static bool take_line(const struct unit *unit, const struct line_row *row,
                      struct debug_scope *scope) {
    if (!row || !row->line)
        return false;
    scope->file = dwarf_filesrc(unit->files, row->file, NULL, NULL);
    scope->line = row->line;
    scope->column = row->column;
    return true;
}

// Line 0 marks code that the compiler made up or merged from several lines. The nearest line before
// it in the same function is the best guess. It gets no column, since it is only a guess.
static void find_line(struct unit *unit, const Dwarf_Die *function, uint64_t address,
                      struct debug_scope *scope) {
    const struct range *range = find_range(&unit->ranges, address);
    const struct line_row *row = line_table_find(&unit->lines, address);
    if (take_line(unit, row, scope) || !range)
        return;
    while (row && row->start > range->start) {
        uint64_t before = row->start - 1;
        row = line_table_find(&unit->lines, before);
        if (is_innermost_at(unit, function, before) && take_line(unit, row, scope))
            break;
    }
    scope->column = 0;
}

static struct debug_scope describe_function(Dwarf_Die *function) {
    Dwarf_Attribute attribute;
    struct debug_scope scope = {
        .name = string_attribute(function, DW_AT_name),
        .linkage_name = string_attribute(function, DW_AT_linkage_name),
        .file = file_attribute(function, DW_AT_decl_file),
        .function_line = number_attribute(function, DW_AT_decl_line),
    };
    scope.line = scope.function_line;
    dwarf_formflag(dwarf_attr_integrate(function, DW_AT_artificial, &attribute),
                   &scope.is_artificial);
    return scope;
}

static void take_call_site(Dwarf_Die *inlined, struct debug_scope *caller) {
    uint32_t line = number_attribute(inlined, DW_AT_call_line);
    const char *file = file_attribute(inlined, DW_AT_call_file);
    if (line && file) {
        caller->file = file;
        caller->line = line;
        caller->column = number_attribute(inlined, DW_AT_call_column);
    }
}

size_t debug_info_scopes(struct debug_info *info, uint64_t address,
                         struct debug_scope scopes[MAX_INLINE_DEPTH]) {
    struct unit *unit = find_unit(info, address);
    if (!unit)
        return 0;
    const char *folder = string_attribute(&unit->die, DW_AT_comp_dir);
    Dwarf_Die chain[MAX_INLINE_DEPTH];
    size_t count = find_chain(unit, address, chain);
    if (count == 0) { // line tables alone, as for assembly
        scopes[0] = (struct debug_scope){.folder = folder};
        return take_line(unit, line_table_find(&unit->lines, address), scopes);
    }
    for (size_t i = 0; i < count; i++) {
        Dwarf_Die *function = &chain[count - 1 - i];
        scopes[i] = describe_function(function);
        scopes[i].folder = folder;
        if (i == 0)
            find_line(unit, function, address, &scopes[i]);
        else
            take_call_site(function + 1, &scopes[i]);
    }
    return count;
}

size_t debug_info_functions(struct debug_info *info, uint64_t address,
                            Dwarf_Die functions[MAX_INLINE_DEPTH]) {
    struct unit *unit = find_unit(info, address);
    return unit ? find_chain(unit, address, functions) : 0;
}

// With -g1 no function has a type, and none is marked as having a prototype.
bool debug_info_returns_void(struct debug_info *info, uint64_t address) {
    Dwarf_Die functions[MAX_INLINE_DEPTH];
    return debug_info_functions(info, address, functions) &&
           dwarf_hasattr_integrate(&functions[0], DW_AT_prototyped) &&
           !dwarf_hasattr_integrate(&functions[0], DW_AT_type);
}

const char *debug_info_method_near(struct debug_info *info, uint64_t address, const char *mangled) {
    struct unit *unit = find_unit(info, address);
    for (size_t i = 0; unit && i < unit->functions.count; i++) {
        const char *name = string_attribute(&unit->functions.items[i], DW_AT_name);
        if (name && method_mangles_to(name, mangled))
            return name;
    }
    return NULL;
}

// dwz moves a class that several units declare into a partial unit, which they import.
static bool find_class_in(Dwarf_Die *unit, const char *name, struct debug_scope *scope, int depth) {
    Dwarf_Die child;
    for (int end = dwarf_child(unit, &child); !end; end = dwarf_siblingof(&child, &child)) {
        Dwarf_Attribute attribute;
        Dwarf_Die imported;
        if (dwarf_tag(&child) == DW_TAG_imported_unit && depth < MAX_IMPORT_DEPTH &&
            dwarf_formref_die(dwarf_attr(&child, DW_AT_import, &attribute), &imported) &&
            find_class_in(&imported, name, scope, depth + 1))
            return true;
        const char *found =
            dwarf_tag(&child) == DW_TAG_structure_type ? dwarf_diename(&child) : NULL;
        if (!found || strcmp(found, name) != 0 || dwarf_hasattr(&child, DW_AT_declaration))
            continue;
        *scope = describe_function(&child);
        if (scope->file && scope->line)
            return true;
    }
    return false;
}

bool debug_info_find_class(struct debug_info *info, const char *name, struct debug_scope *scope) {
    for (size_t i = 0; info && i < info->units.count; i++) {
        struct unit *unit = &info->units.items[i];
        if (find_class_in(&unit->contents, name, scope, 0)) {
            scope->folder = string_attribute(&unit->die, DW_AT_comp_dir);
            return true;
        }
    }
    return false;
}

static bool is_zero(const Dwarf_Op *operations, size_t count) {
    return count == 2 && operations[1].atom == DW_OP_stack_value &&
           (operations[0].atom == DW_OP_lit0 ||
            ((operations[0].atom == DW_OP_constu || operations[0].atom == DW_OP_consts) &&
             operations[0].number == 0));
}

// Whether the variable's next location after this value is the constant 0. For `x = nil;` an
// optimiser may move the release above the assignment, so the 0 need not have begun at the call.
static bool becomes_zero(Dwarf_Die *variable, struct debug_value value) {
    bool had_value = false;
    for (struct variable_range range = {0}; variable_range_next(variable, &range);) {
        if (is_zero(range.operations, range.count)) {
            if (had_value &&
                (value.number >= 0 || variable_range_meets(&range, value.until, value.until)))
                return true;
            had_value = false;
        } else {
            had_value =
                value.number < 0 ||
                (range.count == 1 && range.operations[0].atom == DW_OP_reg0 + value.number &&
                 variable_range_meets(&range, value.since, value.until));
        }
    }
    return false;
}

static bool any_becomes_zero(Dwarf_Die *scope, struct debug_value value, int depth) {
    Dwarf_Die child;
    for (int end = dwarf_child(scope, &child); !end; end = dwarf_siblingof(&child, &child)) {
        int tag = dwarf_tag(&child);
        bool is_variable = tag == DW_TAG_variable || tag == DW_TAG_formal_parameter;
        bool is_scope = tag == DW_TAG_lexical_block || tag == DW_TAG_inlined_subroutine;
        if ((is_variable && becomes_zero(&child, value)) ||
            (is_scope && depth < MAX_NESTING && any_becomes_zero(&child, value, depth + 1)))
            return true;
    }
    return false;
}

// With line tables alone, a unit lists functions but no types or variables.
static bool describes_variables(struct unit *unit) {
    Dwarf_Die child;
    for (int end = dwarf_child(&unit->contents, &child); !end;
         end = dwarf_siblingof(&child, &child)) {
        if (dwarf_tag(&child) != DW_TAG_subprogram)
            return true;
    }
    return false;
}

enum debug_fate debug_info_fate_of(struct debug_info *info, struct debug_value value) {
    struct unit *unit = find_unit(info, value.until);
    const struct range *range = unit ? find_range(&unit->ranges, value.until) : NULL;
    if (!range || !describes_variables(unit))
        return DEBUG_NO_VARIABLES;
    return any_becomes_zero(&unit->functions.items[range->index], value, 0) ? DEBUG_BECOMES_ZERO
                                                                            : DEBUG_NEVER_ZERO;
}
