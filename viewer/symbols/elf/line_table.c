// The state machine of DWARF 5, section 6.2, which also reads versions 2 to 4.
#include "viewer/symbols/elf/line_table.h"

#include "format/varint.h"
#include "viewer/support/search.h"

#include <dwarf.h>
#include <limits.h>

// Reading past the end gives zeros, and sets `is_damaged`.
struct bytes {
    const uint8_t *at;
    const uint8_t *end;
    bool is_damaged;
};

struct machine {
    struct bytes program;
    uint8_t instruction_size;
    int8_t line_base;
    uint8_t line_range;
    uint8_t first_special;
    const uint8_t *operand_counts; // of the standard opcodes, from 1

    struct line_row row;
    line_table *table;
    size_t sequence; // the index of the current one's first row
    struct kept_code kept;
};

static const struct line_row first_row = {.file = 1, .line = 1};

static struct bytes take_bytes(struct bytes *in, uint64_t size) {
    in->is_damaged |= size > (uint64_t)(in->end - in->at);
    const uint8_t *start = in->at;
    in->at = in->is_damaged ? in->end : in->at + size;
    return (struct bytes){start, in->at, in->is_damaged};
}

static uint64_t take_fixed(struct bytes *in, size_t size) {
    struct bytes part = take_bytes(in, size);
    uint64_t number = 0;
    while (!part.is_damaged && part.end > part.at)
        number = number << CHAR_BIT | *--part.end;
    return number;
}

static uint64_t take_unsigned(struct bytes *in) {
    uint64_t number = 0;
    const uint8_t *next = varint_get(in->at, in->end, &number);
    in->is_damaged |= !next;
    in->at = next ? next : in->end;
    return number;
}

// A signed LEB128 number, in two's complement. Each byte has 7 bits, and the highest is the sign.
static uint64_t take_signed(struct bytes *in) {
    const uint8_t *start = in->at;
    uint64_t number = take_unsigned(in);
    size_t bits = VARINT_BITS * (size_t)(in->at - start);
    return bits && bits < WORD_BITS && number >> (bits - 1) ? number | UINT64_MAX << bits : number;
}

// Passes over the lists of folders and files, which libdw reads.
static bool read_header(struct machine *machine, struct bytes *section) {
    uint64_t size = take_fixed(section, sizeof(uint32_t));
    bool is_wide = size == UINT32_MAX; // 64-bit DWARF
    struct bytes unit = take_bytes(section, is_wide ? take_fixed(section, sizeof(uint64_t)) : size);
    uint64_t version = take_fixed(&unit, sizeof(uint16_t));
    if (version >= DWARF_5)
        take_bytes(&unit, 2); // the sizes of an address and a segment
    struct bytes header =
        take_bytes(&unit, take_fixed(&unit, is_wide ? sizeof(uint64_t) : sizeof(uint32_t)));
    machine->instruction_size = (uint8_t)take_fixed(&header, 1);
    take_bytes(&header,
               version >= DWARF_4 ? 2 : 1); // operations in an instruction, and default_is_stmt
    machine->line_base = (int8_t)take_fixed(&header, 1);
    machine->line_range = (uint8_t)take_fixed(&header, 1);
    machine->first_special = (uint8_t)take_fixed(&header, 1);
    machine->operand_counts = take_bytes(&header, machine->first_special - 1U).at;
    machine->program = unit;
    return !header.is_damaged && version >= DWARF_2 && version <= DWARF_5 && machine->line_range;
}

// Of several rows at one address, the last holds.
static void end_last_row(struct machine *machine) {
    line_table *table = machine->table;
    if (table->count == machine->sequence)
        return;
    struct line_row *last = &table->items[table->count - 1];
    last->end = machine->row.start;
    table->count -= last->start == last->end;
}

static void add_row(struct machine *machine) {
    end_last_row(machine);
    ARRAY_PUSH(machine->table, machine->row);
}

static void end_sequence(struct machine *machine) {
    line_table *table = machine->table;
    end_last_row(machine);
    if (table->count > machine->sequence &&
        !kept_code_has_rows(machine->kept, table->items[machine->sequence].start,
                            machine->row.start))
        table->count = machine->sequence;
    machine->sequence = table->count;
    machine->row = first_row;
}

static void advance(struct machine *machine, uint64_t instructions) {
    machine->row.start += instructions * machine->instruction_size;
}

static void run_extended(struct machine *machine) {
    struct bytes operands = take_bytes(&machine->program, take_unsigned(&machine->program));
    uint64_t opcode = take_fixed(&operands, 1);
    if (opcode == DW_LNE_end_sequence)
        end_sequence(machine);
    else if (opcode == DW_LNE_set_address)
        machine->row.start = take_fixed(&operands, (size_t)(operands.end - operands.at));
}

static void run_standard(struct machine *machine, unsigned opcode) {
    struct bytes *program = &machine->program;
    switch (opcode) {
    case DW_LNS_copy:
        add_row(machine);
        break;
    case DW_LNS_advance_pc:
        advance(machine, take_unsigned(program));
        break;
    case DW_LNS_advance_line:
        machine->row.line += (uint32_t)take_signed(program);
        break;
    case DW_LNS_set_file:
        machine->row.file = (uint32_t)take_unsigned(program);
        break;
    case DW_LNS_set_column:
        machine->row.column = (uint32_t)take_unsigned(program);
        break;
    case DW_LNS_const_add_pc:
        advance(machine, (UINT8_MAX - machine->first_special) / machine->line_range);
        break;
    case DW_LNS_fixed_advance_pc:
        machine->row.start += take_fixed(program, sizeof(uint16_t));
        break;
    default:
        for (unsigned left = machine->operand_counts[opcode - 1]; left; left--)
            take_unsigned(program);
    }
}

static void run_special(struct machine *machine, int step) {
    advance(machine, (uint64_t)(step / machine->line_range));
    machine->row.line += (uint32_t)(machine->line_base + step % machine->line_range);
    add_row(machine);
}

bool line_table_read(line_table *table, const Elf_Data *section, uint64_t offset,
                     struct kept_code kept) {
    if (!section || !section->d_buf || offset >= section->d_size)
        return false;
    const uint8_t *start = section->d_buf;
    struct machine machine = {.row = first_row, .table = table, .kept = kept};
    if (!read_header(&machine, &(struct bytes){start + offset, start + section->d_size, false}))
        return false;
    while (machine.program.at < machine.program.end) {
        unsigned opcode = (unsigned)take_fixed(&machine.program, 1);
        if (opcode == 0)
            run_extended(&machine);
        else if (opcode < machine.first_special)
            run_standard(&machine, opcode);
        else
            run_special(&machine, (int)opcode - machine.first_special);
    }
    bool is_whole = !machine.program.is_damaged && table->count == machine.sequence;
    table->count = is_whole ? table->count : 0;
    sort_by_key(table->items, table->count, sizeof *table->items);
    return is_whole;
}

const struct line_row *line_table_find(const line_table *table, uint64_t address) {
    size_t count = count_up_to(table->items, table->count, sizeof *table->items, address);
    return count && address < table->items[count - 1].end ? &table->items[count - 1] : NULL;
}
