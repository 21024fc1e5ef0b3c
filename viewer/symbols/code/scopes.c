// Unoptimised code passes the local's address. Optimised code passes only its value, which is
// followed back through registers, spills and retains to a place that the debug information gives
// for a variable. The line table then shows whether the release comes directly after all else in
// that scope.
#include "viewer/symbols/code/scopes.h"

#include "viewer/symbols/elf/debug_info.h"
#include "viewer/symbols/elf/variable_ranges.h"

#include <dwarf.h>

enum { MOST_PLACES = 8, MOST_NESTED_SCOPES = 256 };

// A register, or memory at an offset from one, that has the object between two addresses.
struct place {
    uint8_t base;
    bool is_in_memory;
    int64_t offset;
    uint64_t since;
    uint64_t until;
};

struct search {
    const struct code *code;
    const struct action *call;
    bool is_known_to_end_scope;
    struct place places[MOST_PLACES];
    size_t place_count;

    struct debug_info *info;
    Dwarf_Die functions[MAX_INLINE_DEPTH]; // that the call lies in, outermost first
    size_t depth;                          // their count
};

// A line and a column, in the order of the source.
struct position {
    uint32_t line;
    uint32_t column;
};

static bool is_before(struct position a, struct position b) {
    return a.line < b.line || (a.line == b.line && a.column < b.column);
}

// Where an action lies in the call's innermost function. Code that was inlined into that lies at
// its call, and code outside it at line 0.
static struct position position_of(struct search *search, const struct action *action) {
    struct debug_scope scopes[MAX_INLINE_DEPTH];
    size_t count = dwarf_haspc(&search->functions[search->depth - 1], action->address) > 0
                       ? debug_info_scopes(search->info, action->address, scopes)
                       : 0;
    if (!count || count < search->depth)
        return (struct position){0};
    const struct debug_scope *scope = &scopes[count - search->depth];
    return (struct position){scope->line, scope->column};
}

// A function's closing brace also has its return, and that of an @autoreleasepool has the pop.
static bool closes_scope(const struct action *action) {
    return action->kind == ACTION_RETURN || action_calls(action, "objc_autoreleasePoolPop");
}

// Whether the call lies at the closing brace of a function or of a block in it.
static bool is_at_end_of(struct search *search, Dwarf_Die *scope) {
    struct position release = position_of(search, search->call);
    struct position last_inside = {0};
    struct position last_above = {0};
    // If the return has been optimised away, only the column tells a function's closing brace, in
    // column 1, from a last statement such as `[x release];`.
    bool is_at_brace = release.column == 1;
    FOR_EACH_ACTION(action, search->code) {
        struct position at = position_of(search, action);
        if (dwarf_haspc(scope, action->address) > 0 && is_before(last_inside, at))
            last_inside = at;
        if (!is_before(at, release))
            is_at_brace |= closes_scope(action) && !is_before(release, at);
        else if (is_before(last_above, at))
            last_above = at;
    }
    // For a plain { } block, the debug information puts the releases outside the scope. They are at
    // its end if nothing else lies between its last line and them.
    if (is_before(last_inside, release))
        return last_inside.line && !is_before(last_inside, last_above);
    return is_at_brace && !is_before(release, last_inside);
}

// Clang's frame base is a plain register.
static unsigned frame_base(struct search *search) {
    Dwarf_Attribute base;
    Dwarf_Op *operations;
    size_t count;
    bool is_plain = dwarf_attr(&search->functions[0], DW_AT_frame_base, &base) &&
                    dwarf_getlocation(&base, &operations, &count) == 0 && count == 1;
    return is_plain ? (unsigned)operations[0].atom - DW_OP_reg0 : NO_REGISTER;
}

// Where the stack pointer or the frame pointer points at the call, or else NOT_IN_FRAME.
static int32_t offset_in_frame(const struct search *search, unsigned number) {
    const struct processor *processor = code_processor(search->code);
    if (number == processor->stack_pointer)
        return search->call->stack_pointer;
    return number == processor->frame_pointer ? search->call->frame_pointer : NOT_IN_FRAME;
}

// The code may reach a slot from one of those two, and the debug information from the other.
static bool describes(struct search *search, const Dwarf_Op *location, const struct place *place) {
    if (!place->is_in_memory)
        return location->atom == DW_OP_reg0 + place->base;
    unsigned base =
        location->atom == DW_OP_fbreg ? frame_base(search) : (unsigned)location->atom - DW_OP_breg0;
    if (base == place->base)
        return (int64_t)location->number == place->offset;
    int64_t theirs = offset_in_frame(search, base);
    int64_t ours = offset_in_frame(search, place->base);
    return theirs != NOT_IN_FRAME && ours != NOT_IN_FRAME &&
           (int64_t)location->number == place->offset + ours - theirs;
}

static bool has_object(struct search *search, Dwarf_Die *variable) {
    for (struct variable_range range = {0}; variable_range_next(variable, &range);) {
        for (size_t i = 0; range.count == 1 && i < search->place_count; i++) {
            const struct place *place = &search->places[i];
            if (variable_range_meets(&range, place->since, place->until) &&
                describes(search, range.operations, place))
                return true;
        }
    }
    return false;
}

// Moves `die` to its type, less any typedefs and qualifiers. Returns that type's tag, or 0.
static int go_to_type(Dwarf_Die *die) {
    Dwarf_Attribute type;
    bool has_one = dwarf_formref_die(dwarf_attr_integrate(die, DW_AT_type, &type), die) &&
                   dwarf_peel_type(die, die) == 0;
    return has_one ? dwarf_tag(die) : 0;
}

// A `void *` or an integer may have the same value, and owns nothing.
static bool may_own_object(Dwarf_Die variable) {
    if (go_to_type(&variable) != DW_TAG_pointer_type)
        return false;
    return go_to_type(&variable) == DW_TAG_structure_type;
}

// Of several that have the object, the first to be declared is the last to be released.
// NOLINTNEXTLINE(misc-no-recursion): MOST_NESTED_SCOPES bounds it.
static int first_line_in(struct search *search, Dwarf_Die *scope, int nesting) {
    int first = 0;
    Dwarf_Die child;
    for (int end = dwarf_child(scope, &child); !end; end = dwarf_siblingof(&child, &child)) {
        int line = 0;
        if (dwarf_tag(&child) == DW_TAG_lexical_block && nesting < MOST_NESTED_SCOPES)
            line = first_line_in(search, &child, nesting + 1);
        else if (dwarf_tag(&child) == DW_TAG_variable && has_object(search, &child) &&
                 may_own_object(child) &&
                 (search->is_known_to_end_scope || is_at_end_of(search, scope)))
            dwarf_decl_line(&child, &line);
        if (line > 0 && (!first || line < first))
            first = line;
    }
    return first;
}

static uint32_t find_declaration(struct search *search) {
    search->info = binary_debug_info(symbols_binary(search->code->symbols, search->code->module));
    search->depth = debug_info_functions(search->info, search->call->address, search->functions);
    if (!search->depth)
        return 0;
    Dwarf_Die *function = &search->functions[search->depth - 1];
    // A local of a function that was inlined from a library's header is not the program's to
    // change.
    int function_line = 0;
    dwarf_decl_line(function, &function_line);
    if ((uint32_t)function_line != code_site_of(search->code, search->call).location.function_line)
        return 0;
    return (uint32_t)first_line_in(search, function, 0);
}

uint32_t scopes_local_emptied_by(const struct code *code, const struct action *call) {
    struct place local = {.base = code_processor(code)->stack_pointer,
                          .is_in_memory = true,
                          .offset = call->arguments[0].offset - call->stack_pointer,
                          .since = call->address,
                          .until = call->address};
    return find_declaration(&(struct search){.code = code,
                                             .call = call,
                                             .is_known_to_end_scope = true,
                                             .places = {local},
                                             .place_count = 1});
}

static bool is_offset_from_register(const struct operand *operand) {
    return operand->type == OPERAND_MEMORY && operand->base != NO_REGISTER &&
           operand->index == NO_REGISTER;
}

// The register may have been given the local's address, as for `-getValue:&local`.
static struct place place_in_memory(const struct search *search,
                                    const instruction_array *instructions,
                                    const struct operand *memory, const struct instruction *read) {
    const struct instruction *write = instructions_last_write(instructions, read, memory->base);
    bool is_indirect = offset_in_frame(search, memory->base) == NOT_IN_FRAME && write &&
                       write->opcode == OP_TAKE_ADDRESS && is_offset_from_register(&write->from);
    return (struct place){.base = is_indirect ? write->from.base : memory->base,
                          .is_in_memory = true,
                          .offset = memory->number + (is_indirect ? write->from.number : 0),
                          .since = read->address,
                          .until = read->address};
}

static bool is_retain_at(const struct code *code, const struct instruction *at) {
    const struct action *call =
        actions_call_before(symbols_binary(code->symbols, code->module), at->address + at->size);
    return call && action_calls(call, "objc_retain");
}

uint32_t scopes_local_ended_by(const struct code *code, const instruction_array *instructions,
                               const struct action *call) {
    const struct processor *processor = code_processor(code);
    const struct operand argument = {.type = OPERAND_REGISTER, .base = processor->arguments[0]};
    struct search search = {.code = code, .call = call};
    struct operand source = argument;
    for (const struct instruction *read = action_instruction(instructions, call);
         search.place_count < MOST_PLACES;) {
        const struct instruction *write = NULL;
        if (source.type == OPERAND_REGISTER) {
            write = instructions_last_write(instructions, read, source.base);
            search.places[search.place_count++] = (struct place){
                .base = source.base,
                .since = write ? write->address + write->size : code->function->start,
                .until = read->address};
        } else if (is_offset_from_register(&source)) {
            search.places[search.place_count++] =
                place_in_memory(&search, instructions, &source, read);
            if (source.base == processor->frame_pointer || source.base == processor->stack_pointer)
                write = instructions_last_store(instructions, read, &source);
        }
        if (write && write->opcode == OP_MOVE)
            source = write->from;
        else if (write && source.base == processor->result && is_retain_at(code, write))
            source = argument;
        else
            break;
        read = write;
    }
    return find_declaration(&search);
}
