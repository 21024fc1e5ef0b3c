// x86-64, with the System V calling convention.
#include "viewer/symbols/binary/disassembler.h"

enum { RAX, RDX, RCX, RBX, RSI, RDI, RBP, RSP, R8, R9, R10, R11, R12, R13, R14, R15 };

enum { LONGEST_STUB = 16, WORD_SIZE = sizeof(uint64_t) };

// A register with the names of its parts. The table has each number plus one, and 0 for none.
#define NAMES(whole, half, quarter, byte)                            \
    [X86_REG_##whole] = (whole) + 1, [X86_REG_##half] = (whole) + 1, \
    [X86_REG_##quarter] = (whole) + 1, [X86_REG_##byte] = (whole) + 1

static uint8_t register_number(unsigned name) {
    static const uint8_t numbers[X86_REG_ENDING] = {
        NAMES(RAX, EAX, AX, AL),      NAMES(RDX, EDX, DX, DL),      NAMES(RCX, ECX, CX, CL),
        NAMES(RBX, EBX, BX, BL),      NAMES(RSI, ESI, SI, SIL),     NAMES(RDI, EDI, DI, DIL),
        NAMES(RBP, EBP, BP, BPL),     NAMES(RSP, ESP, SP, SPL),     NAMES(R8, R8D, R8W, R8B),
        NAMES(R9, R9D, R9W, R9B),     NAMES(R10, R10D, R10W, R10B), NAMES(R11, R11D, R11W, R11B),
        NAMES(R12, R12D, R12W, R12B), NAMES(R13, R13D, R13W, R13B), NAMES(R14, R14D, R14W, R14B),
        NAMES(R15, R15D, R15W, R15B),
    };
    return name < X86_REG_ENDING && numbers[name] ? numbers[name] - 1 : NO_REGISTER;
}

static struct operand operand_of(const cs_insn *instruction, const cs_x86_op *read) {
    struct operand operand = {.size = read->size, .base = NO_REGISTER, .index = NO_REGISTER};
    if (read->type == X86_OP_REG && register_number(read->reg) != NO_REGISTER) {
        operand.type = OPERAND_REGISTER;
        operand.base = register_number(read->reg);
    } else if (read->type == X86_OP_IMM) {
        operand.type = OPERAND_NUMBER;
        operand.number = read->imm;
    } else if (read->type == X86_OP_MEM && read->mem.segment == X86_REG_INVALID) {
        operand.type = OPERAND_MEMORY;
        operand.base = register_number(read->mem.base);
        operand.index = register_number(read->mem.index);
        operand.shift = read->mem.scale > 1 ? (uint8_t)__builtin_ctz((unsigned)read->mem.scale) : 0;
        operand.number = read->mem.disp;
        if (read->mem.base == X86_REG_RIP)
            operand.number += (int64_t)(instruction->address + instruction->size);
    }
    return operand;
}

static enum opcode opcode_of(struct decoded decoded) {
    switch (decoded.instruction->id) {
    case X86_INS_MOV:
    case X86_INS_MOVABS:
    case X86_INS_MOVSXD:
        return OP_MOVE;
    case X86_INS_LEA:
        return OP_TAKE_ADDRESS;
    case X86_INS_ADD:
        return OP_ADD;
    case X86_INS_CALL:
        return OP_CALL;
    case X86_INS_JMP:
        return OP_JUMP;
    case X86_INS_RET:
    case X86_INS_UD2:
        return OP_RETURN;
    default:
        return decoded.is_jump ? OP_JUMP_IF : OP_OTHER;
    }
}

// What is pushed is never needed, and a pop belongs to an epilogue.
static void move_stack_only(struct instruction *at, int64_t distance) {
    at->opcode = OP_ADD;
    at->written = register_bit(RSP);
    at->to = (struct operand){.type = OPERAND_REGISTER, .base = RSP};
    at->from = (struct operand){.type = OPERAND_NUMBER, .number = distance};
}

static void reduce(struct decoded decoded, instruction_array *code) {
    const cs_insn *read = decoded.instruction;
    const cs_x86 *detail = &read->detail->x86;
    if (read->id == X86_INS_NOP || read->id == X86_INS_INT3 || read->id == X86_INS_ENDBR64)
        return;
    struct instruction at = {.address = read->address,
                             .size = (uint8_t)read->size,
                             .written = decoded.written,
                             .opcode = opcode_of(decoded)};
    if (detail->op_count > 0)
        at.to = operand_of(read, &detail->operands[0]);
    if (detail->op_count > 1)
        at.from = operand_of(read, &detail->operands[1]);

    if (read->id == X86_INS_XOR && at.from.type == OPERAND_REGISTER && at.from.base == at.to.base) {
        at.opcode = OP_MOVE;
        at.from = (struct operand){.type = OPERAND_NUMBER};
    } else if (read->id == X86_INS_SUB && at.from.type == OPERAND_NUMBER) {
        at.opcode = OP_ADD;
        at.from.number = (int64_t)(0 - (uint64_t)at.from.number);
    } else if (read->id == X86_INS_PUSH || read->id == X86_INS_POP) {
        move_stack_only(&at, read->id == X86_INS_PUSH ? -WORD_SIZE : WORD_SIZE);
    } else if (read->id == X86_INS_CDQE) {
        at.written = 0; // sign extension in place keeps a small number as it is
    }
    if (at.opcode == OP_MOVE && at.to.type == OPERAND_REGISTER)
        at.written |= register_bit(at.to.base);
    ARRAY_PUSH(code, at);
}

static struct disassembler disassembler = {.processor = &x86_64_processor,
                                           .architecture = CS_ARCH_X86,
                                           .mode = CS_MODE_64,
                                           .register_number = register_number,
                                           .reduce = reduce};

// Stops at bytes that are no instruction, since nothing shows where the next one starts.
static instruction_array read_up_to(const struct binary *binary, uint64_t address, size_t size,
                                    size_t most) {
    const uint8_t *bytes = binary_code(binary, address, size);
    instruction_array code = {0};
    for (size_t done = 0, length = 1; bytes && done < size && length && code.count < most;
         done += length)
        length = disassemble(&disassembler, bytes + done, size - done, address + done, &code);
    return code;
}

static instruction_array read_function(const struct binary *binary, uint64_t address, size_t size) {
    return read_up_to(binary, address, size, SIZE_MAX);
}

// An entry of the procedure linkage table has no symbol, and begins with a jump through its slot.
static struct stub read_stub(const struct binary *binary, uint64_t address) {
    if (symbol_at(&binary->functions, address))
        return (struct stub){0};
    instruction_array code = read_up_to(binary, address, LONGEST_STUB, 1);
    const struct instruction *jump = code.count ? code.items : NULL;
    bool is_stub = jump && jump->opcode == OP_JUMP && jump->to.type == OPERAND_MEMORY &&
                   jump->to.base == NO_REGISTER && jump->to.index == NO_REGISTER;
    struct stub stub = {.slot = is_stub ? (uint64_t)jump->to.number : 0};
    free(code.items);
    return stub;
}

const struct processor x86_64_processor = {
    .machine = EM_X86_64,
    .name = "x86_64",
    .arguments = {RDI, RSI, RDX, RCX, R8, R9},
    .result = RAX,
    .frame_pointer = RBP,
    .stack_pointer = RSP,
    .preserved = 1U << RBX | 1U << RBP | 1U << RSP | 1U << R12 | 1U << R13 | 1U << R14 | 1U << R15,
    .passes_result_address_first = true,
    .copy_relocation = R_X86_64_COPY,
    .tls_descriptor_relocation = R_X86_64_TLSDESC,
    .read_function = read_function,
    .read_stub = read_stub,
};
