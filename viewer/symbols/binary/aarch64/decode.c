#include "viewer/symbols/binary/aarch64/decode.h"

#include "viewer/symbols/binary/disassembler.h"

enum { WORD_SIZE = sizeof(uint64_t), MOVK_FIELD = 0xffff };

// One machine instruction, and where its parts go.
struct reduction {
    const cs_insn *read;
    const cs_arm64_op *operands;
    size_t count;
    instruction_array *code;
};

static bool is_half_register(unsigned name) {
    return (name >= ARM64_REG_W0 && name <= ARM64_REG_W30) || name == ARM64_REG_WZR;
}

// Capstone lists x29 and x30 apart from the others.
static uint8_t register_number(unsigned name) {
    if (name >= ARM64_REG_X0 && name <= ARM64_REG_X28)
        return (uint8_t)(name - ARM64_REG_X0);
    if (name >= ARM64_REG_W0 && name <= ARM64_REG_W30)
        return (uint8_t)(name - ARM64_REG_W0);
    if (name == ARM64_REG_X29 || name == ARM64_REG_X30)
        return name == ARM64_REG_X29 ? X29 : X30;
    return name == ARM64_REG_SP ? SP : NO_REGISTER;
}

static struct operand number(uint64_t value) {
    return (struct operand){.type = OPERAND_NUMBER, .number = (int64_t)value};
}

static struct operand in_register(uint8_t base) {
    return (struct operand){.type = OPERAND_REGISTER, .size = WORD_SIZE, .base = base};
}

static struct operand in_memory(uint8_t base, int64_t offset) {
    return (struct operand){
        .type = OPERAND_MEMORY, .base = base, .index = NO_REGISTER, .number = offset};
}

static uint8_t left_shift(const cs_arm64_op *read) {
    return read->shift.type == ARM64_SFT_LSL ? (uint8_t)read->shift.value : 0;
}

// A general register or a number. The zero register is the number.
static struct operand operand_of(const cs_arm64_op *read) {
    if (read->type == ARM64_OP_IMM)
        return number((uint64_t)read->imm << left_shift(read));
    if (read->type == ARM64_OP_REG && (read->reg == ARM64_REG_XZR || read->reg == ARM64_REG_WZR))
        return number(0);
    if (read->type == ARM64_OP_REG && register_number(read->reg) != NO_REGISTER)
        return in_register(register_number(read->reg));
    return (struct operand){.type = OPERAND_OTHER};
}

static void add(const struct reduction *reduction, enum opcode opcode, struct operand to,
                struct operand from) {
    bool is_written = !opcode_is_branch(opcode) && to.type == OPERAND_REGISTER;
    ARRAY_PUSH(reduction->code,
               (struct instruction){.address = reduction->read->address,
                                    .size = INSTRUCTION_SIZE,
                                    .written = is_written ? register_bit(to.base) : 0,
                                    .opcode = opcode,
                                    .to = to,
                                    .from = from});
}

// Loads and stores.

struct transfer {
    unsigned id;
    bool is_load;
    uint8_t size; // of each register's part of memory, or 0 if that is the register's own
};

static const struct transfer transfers[] = {
    {ARM64_INS_LDR, true, 0},   {ARM64_INS_STR, false, 0},   {ARM64_INS_LDUR, true, 0},
    {ARM64_INS_STUR, false, 0}, {ARM64_INS_LDP, true, 0},    {ARM64_INS_STP, false, 0},
    {ARM64_INS_LDNP, true, 0},  {ARM64_INS_STNP, false, 0},  {ARM64_INS_LDAR, true, 0},
    {ARM64_INS_STLR, false, 0}, {ARM64_INS_LDRSW, true, 4},  {ARM64_INS_LDURSW, true, 4},
    {ARM64_INS_LDPSW, true, 4}, {ARM64_INS_LDRH, true, 2},   {ARM64_INS_STRH, false, 2},
    {ARM64_INS_LDURH, true, 2}, {ARM64_INS_STURH, false, 2}, {ARM64_INS_LDRB, true, 1},
    {ARM64_INS_STRB, false, 1}, {ARM64_INS_LDURB, true, 1},  {ARM64_INS_STURB, false, 1},
};

static void move_register(const struct reduction *reduction, const struct transfer *transfer,
                          size_t index, struct operand place) {
    const cs_arm64_op *read = &reduction->operands[index];
    struct operand value = operand_of(read);
    if (value.type == OPERAND_OTHER)
        return;
    uint8_t register_size = is_half_register(read->reg) ? WORD_SIZE / 2 : WORD_SIZE;
    place.size = transfer->size ? transfer->size : register_size;
    place.number += (int64_t)(index * place.size);
    add(reduction, OP_MOVE, transfer->is_load ? value : place, transfer->is_load ? place : value);
}

// The operands are one or two registers, the place, and then any number that is added to the base
// afterwards. A literal's place is just its address.
static void reduce_transfer(const struct reduction *reduction, const struct transfer *transfer) {
    size_t registers = reduction->operands[1].type == ARM64_OP_REG ? 2 : 1;
    const cs_arm64_op *memory = &reduction->operands[registers];
    struct operand place = in_memory(NO_REGISTER, memory->imm);
    if (memory->type == ARM64_OP_MEM) {
        place = in_memory(register_number(memory->mem.base), memory->mem.disp);
        place.index = register_number(memory->mem.index);
        place.shift = left_shift(memory);
    }
    // In `ldp x0, x1, [x0]` the second load needs the base as it was.
    struct operand first = operand_of(reduction->operands);
    bool is_reversed =
        transfer->is_load && first.type == OPERAND_REGISTER && first.base == place.base;
    for (size_t i = 0; i < registers; i++)
        move_register(reduction, transfer, is_reversed ? registers - 1 - i : i, place);

    if (reduction->read->detail->arm64.writeback && place.base != NO_REGISTER) {
        int64_t step = reduction->count > registers + 1 ? memory[1].imm : place.number;
        add(reduction, OP_ADD, in_register(place.base), number((uint64_t)step));
    }
}

// Arithmetic.

// Returns false unless it can be put as an address.
static bool reduce_sum(const struct reduction *reduction, bool subtracts) {
    const cs_arm64_op *last = &reduction->operands[2];
    struct operand base = operand_of(&reduction->operands[1]);
    struct operand added = operand_of(last);
    if (base.type != OPERAND_REGISTER)
        return false;
    struct operand sum = in_memory(base.base, subtracts ? -added.number : added.number);
    if (added.type != OPERAND_NUMBER) {
        if (subtracts || (last->shift.type && last->shift.type != ARM64_SFT_LSL))
            return false;
        sum.index = added.base;
        sum.shift = left_shift(last);
    }
    add(reduction, OP_TAKE_ADDRESS, operand_of(reduction->operands), sum);
    return true;
}

// csel becomes a move and a conditional move. If the destination is one of the two sources, that
// one goes first, so that it is not overwritten.
static void reduce_choice(const struct reduction *reduction, struct operand to) {
    struct operand first = operand_of(&reduction->operands[1]);
    struct operand second = operand_of(&reduction->operands[2]);
    bool holds_second = second.type == OPERAND_REGISTER && second.base == to.base;
    add(reduction, OP_MOVE, to, holds_second ? second : first);
    add(reduction, OP_MOVE_IF, to, holds_second ? first : second);
}

// For an instruction whose first operand is a general register. Returns false if what it puts
// there is not followed.
static bool reduce_assignment(const struct reduction *reduction, struct operand to) {
    struct operand from = operand_of(&reduction->operands[1]);
    switch (reduction->read->id) {
    case ARM64_INS_MOV:
    case ARM64_INS_MOVZ:
    case ARM64_INS_SXTW:
    case ARM64_INS_ADR:
    case ARM64_INS_ADRP:
        break;
    case ARM64_INS_MOVN:
        from.number = ~from.number;
        break;
    case ARM64_INS_MOVK:
        add(reduction, OP_AND, to,
            number(~((uint64_t)MOVK_FIELD << left_shift(&reduction->operands[1]))));
        add(reduction, OP_ADD, to, from);
        return true;
    case ARM64_INS_ORR: // with the zero register, it loads a pattern of bits
        if (from.type != OPERAND_NUMBER || reduction->operands[2].type != ARM64_OP_IMM)
            return false;
        from = operand_of(&reduction->operands[2]);
        break;
    case ARM64_INS_AND: // a prologue aligns its frame so, which leaves the slots apart
        if (to.base != SP)
            return false;
        break;
    case ARM64_INS_ADD:
    case ARM64_INS_SUB: // in Capstone 4 also adds and subs, which are for comparing
        return !reduction->read->detail->arm64.update_flags &&
               reduce_sum(reduction, reduction->read->id == ARM64_INS_SUB);
    case ARM64_INS_CSEL:
        reduce_choice(reduction, to);
        return true;
    default:
        return false;
    }
    if (is_half_register(reduction->operands[0].reg))
        from.number = (uint32_t)from.number;
    add(reduction, OP_MOVE, to, from);
    return true;
}

// OP_OTHER for an instruction that is no branch.
static enum opcode branch_of(const cs_insn *read) {
    arm64_cc condition = read->detail->arm64.cc;
    switch (read->id) {
    case ARM64_INS_BL:
    case ARM64_INS_BLR:
        return OP_CALL;
    case ARM64_INS_B:
    case ARM64_INS_BR:
        return condition == ARM64_CC_INVALID || condition == ARM64_CC_AL ? OP_JUMP : OP_JUMP_IF;
    case ARM64_INS_CBZ:
    case ARM64_INS_CBNZ:
    case ARM64_INS_TBZ:
    case ARM64_INS_TBNZ:
        return OP_JUMP_IF;
    case ARM64_INS_RET:
    case ARM64_INS_BRK:
        return OP_RETURN;
    default:
        return OP_OTHER;
    }
}

// Capstone says that these write their first register.
static bool only_reads(const cs_insn *read) {
    return read->id == ARM64_INS_CMP || read->id == ARM64_INS_CMN || read->id == ARM64_INS_TST ||
           read->id == ARM64_INS_MSR;
}

static void reduce(struct decoded decoded, instruction_array *code) {
    const cs_insn *read = decoded.instruction;
    const cs_arm64 *detail = &read->detail->arm64;
    struct reduction reduction = {read, detail->operands, detail->op_count, code};
    const struct operand none = {.type = OPERAND_OTHER};
    if (branch_of(read) != OP_OTHER) {
        add(&reduction, branch_of(read),
            reduction.count ? operand_of(&detail->operands[reduction.count - 1]) : none, none);
        return;
    }
    for (size_t i = 0; i < COUNT_OF(transfers); i++) {
        if (transfers[i].id == read->id) {
            reduce_transfer(&reduction, &transfers[i]);
            return;
        }
    }
    struct operand first = reduction.count > 1 ? operand_of(detail->operands) : none;
    if (only_reads(read) ||
        (first.type == OPERAND_REGISTER && reduce_assignment(&reduction, first)))
        return;
    add(&reduction, OP_OTHER, none, none);
    code->items[code->count - 1].written = decoded.written;
}

static struct disassembler disassembler = {.processor = &aarch64_processor,
                                           .architecture = CS_ARCH_ARM64,
                                           .mode = CS_MODE_LITTLE_ENDIAN,
                                           .register_number = register_number,
                                           .reduce = reduce};

// Instructions that are recognised by their bits, because Capstone 4 knows nothing after Armv8.0,
// or names them otherwise than Capstone 5 does.

enum meaning { IS_PADDING, RETURNS, READS_THREAD_POINTER, WRITES_RT, WRITES_RS };

static const struct encoding {
    uint32_t mask;
    uint32_t bits;
    enum meaning meaning;
} encodings[] = {
    {0xfffff01f, 0xd503201f, IS_PADDING}, // hints: nop, bti, paciasp, autiasp and their like
    {0xffffffff, 0xaa1d03fd, IS_PADDING}, // mov x29, x29, ARC's marker after a call
    {0xfffffbff, 0xd65f0bff, RETURNS},    // retaa and retab
    {0xffffffe0, 0xd53bd040, READS_THREAD_POINTER}, // mrs from tpidr_el0
    {0x3f200c00, 0x38200000, WRITES_RT},            // ldadd and its like, swp and ldapr
    {0x3fa07c00, 0x08a07c00, WRITES_RS},            // cas
};

// Where an instruction has the numbers of the registers that Arm calls Rt and Rs.
enum { RT_POSITION = 0, RS_POSITION = 16, REGISTER_FIELD = 31, ZERO_REGISTER = 31 };

static void reduce_bits(enum meaning meaning, uint32_t bits, uint64_t address,
                        instruction_array *code) {
    struct instruction at = {.address = address, .size = INSTRUCTION_SIZE};
    uint8_t written = bits >> (meaning == WRITES_RS ? RS_POSITION : RT_POSITION) & REGISTER_FIELD;
    if (meaning == RETURNS) {
        at.opcode = OP_RETURN;
    } else if (meaning == IS_PADDING || written == ZERO_REGISTER) {
        return;
    } else {
        at.opcode = OP_MOVE;
        at.written = register_bit(written);
        at.to = in_register(written);
        at.from.type = meaning == READS_THREAD_POINTER ? OPERAND_THREAD_POINTER : OPERAND_OTHER;
    }
    ARRAY_PUSH(code, at);
}

// An instruction that neither `encodings` nor Capstone knows is passed over. It is data among the
// code, or belongs to a vector extension.
void aarch64_decode(const uint8_t *bytes, uint64_t address, instruction_array *code) {
    uint32_t bits;
    memcpy(&bits, bytes, sizeof bits);
    for (size_t i = 0; i < COUNT_OF(encodings); i++) {
        if ((bits & encodings[i].mask) == encodings[i].bits) {
            reduce_bits(encodings[i].meaning, bits, address, code);
            return;
        }
    }
    disassemble(&disassembler, bytes, INSTRUCTION_SIZE, address, code);
}
