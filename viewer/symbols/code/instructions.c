#include "viewer/symbols/code/instructions.h"

#include "viewer/support/search.h"

#include <capstone/capstone.h>
#include <pthread.h>

enum { LONGEST_STUB = 16 };

// Each with the names of its parts.
static const x86_reg registers[REGISTER_COUNT][4] = {
    {X86_REG_RDI, X86_REG_EDI, X86_REG_DI, X86_REG_DIL},
    {X86_REG_RSI, X86_REG_ESI, X86_REG_SI, X86_REG_SIL},
    {X86_REG_RDX, X86_REG_EDX, X86_REG_DX, X86_REG_DL},
    {X86_REG_RCX, X86_REG_ECX, X86_REG_CX, X86_REG_CL},
    {X86_REG_R8, X86_REG_R8D, X86_REG_R8W, X86_REG_R8B},
    {X86_REG_R9, X86_REG_R9D, X86_REG_R9W, X86_REG_R9B},
    {X86_REG_RAX, X86_REG_EAX, X86_REG_AX, X86_REG_AL},
    {X86_REG_R10, X86_REG_R10D, X86_REG_R10W, X86_REG_R10B},
    {X86_REG_R11, X86_REG_R11D, X86_REG_R11W, X86_REG_R11B},
    {X86_REG_RBX, X86_REG_EBX, X86_REG_BX, X86_REG_BL},
    {X86_REG_RBP, X86_REG_EBP, X86_REG_BP, X86_REG_BPL},
    {X86_REG_R12, X86_REG_R12D, X86_REG_R12W, X86_REG_R12B},
    {X86_REG_R13, X86_REG_R13D, X86_REG_R13W, X86_REG_R13B},
    {X86_REG_R14, X86_REG_R14D, X86_REG_R14W, X86_REG_R14B},
    {X86_REG_R15, X86_REG_R15D, X86_REG_R15W, X86_REG_R15B},
    {X86_REG_RSP, X86_REG_ESP, X86_REG_SP, X86_REG_SPL},
};

uint8_t register_in_dwarf(uint8_t number) {
    static const uint8_t by_abi[REGISTER_COUNT] = {5,  4, 1, 2,  8,  9,  0,  10,
                                                   11, 3, 6, 12, 13, 14, 15, 7};
    return by_abi[number];
}

// Opened once, and kept to the end of the process. `lock` guards the handle and the instruction,
// and also tables of Capstone's own that it fills on first use.
static struct {
    pthread_once_t once;
    pthread_mutex_t lock;
    csh handle;
    cs_insn *instruction;
    uint8_t register_numbers[X86_REG_ENDING];
} capstone = {.once = PTHREAD_ONCE_INIT, .lock = PTHREAD_MUTEX_INITIALIZER};

static void open_capstone(void) {
    if (cs_open(CS_ARCH_X86, CS_MODE_64, &capstone.handle) != CS_ERR_OK)
        return;
    cs_option(capstone.handle, CS_OPT_DETAIL, CS_OPT_ON);
    capstone.instruction = cs_malloc(capstone.handle);
    memset(capstone.register_numbers, NO_REGISTER, sizeof capstone.register_numbers);
    for (size_t number = 0; number < REGISTER_COUNT; number++) {
        for (size_t part = 0; part < COUNT_OF(registers[0]); part++)
            capstone.register_numbers[registers[number][part]] = (uint8_t)number;
    }
}

static struct operand operand_of(const cs_insn *instruction, const cs_x86_op *read) {
    struct operand operand = {.size = read->size, .base = NO_REGISTER, .index = NO_REGISTER};
    if (read->type == X86_OP_REG && capstone.register_numbers[read->reg] != NO_REGISTER) {
        operand.type = OPERAND_REGISTER;
        operand.base = capstone.register_numbers[read->reg];
    } else if (read->type == X86_OP_IMM) {
        operand.type = OPERAND_NUMBER;
        operand.number = read->imm;
    } else if (read->type == X86_OP_MEM && read->mem.segment == X86_REG_INVALID) {
        operand.type = OPERAND_MEMORY;
        operand.base = capstone.register_numbers[read->mem.base];
        operand.index = capstone.register_numbers[read->mem.index];
        operand.number = read->mem.disp;
        if (read->mem.base == X86_REG_RIP)
            operand.number += (int64_t)(instruction->address + instruction->size);
    }
    return operand;
}

static enum operation operation_of(const cs_insn *instruction) {
    switch (instruction->id) {
    case X86_INS_NOP:
    case X86_INS_INT3:
    case X86_INS_ENDBR64:
        return OPERATION_PADDING;
    case X86_INS_MOV:
    case X86_INS_MOVABS:
    case X86_INS_MOVSXD:
        return OPERATION_MOVE;
    case X86_INS_LEA:
        return OPERATION_TAKE_ADDRESS;
    case X86_INS_ADD:
        return OPERATION_ADD;
    case X86_INS_PUSH:
        return OPERATION_PUSH;
    case X86_INS_POP:
        return OPERATION_POP;
    case X86_INS_CALL:
        return OPERATION_CALL;
    case X86_INS_JMP:
        return OPERATION_JUMP;
    case X86_INS_RET:
    case X86_INS_UD2:
        return OPERATION_RETURN;
    default:
        return cs_insn_group(capstone.handle, instruction, CS_GRP_JUMP) ? OPERATION_JUMP_IF
                                                                        : OPERATION_OTHER;
    }
}

static struct instruction reduce(const cs_insn *decoded) {
    const cs_x86 *detail = &decoded->detail->x86;
    struct instruction instruction = {.address = decoded->address,
                                      .size = (uint8_t)decoded->size,
                                      .operation = operation_of(decoded)};
    if (detail->op_count > 0)
        instruction.to = operand_of(decoded, &detail->operands[0]);
    if (detail->op_count > 1)
        instruction.from = operand_of(decoded, &detail->operands[1]);

    // These are how a compiler writes `to = 0` and `to += -number`.
    if (decoded->id == X86_INS_XOR && instruction.from.type == OPERAND_REGISTER &&
        instruction.from.base == instruction.to.base) {
        instruction.operation = OPERATION_MOVE;
        instruction.from = (struct operand){.type = OPERAND_NUMBER};
    } else if (decoded->id == X86_INS_SUB && instruction.from.type == OPERAND_NUMBER) {
        instruction.operation = OPERATION_ADD;
        instruction.from.number = (int64_t)(0 - (uint64_t)instruction.from.number);
    }

    cs_regs read;
    cs_regs written;
    uint8_t read_count = 0;
    uint8_t written_count = 0;
    cs_regs_access(capstone.handle, decoded, read, &read_count, written, &written_count);
    // Sign extension in place keeps a small number as it is.
    for (size_t i = 0; i < written_count && decoded->id != X86_INS_CDQE; i++)
        instruction.written |= 1U << capstone.register_numbers[written[i]];
    return instruction;
}

static bool read_next(const uint8_t **code, size_t *left, uint64_t *address,
                      struct instruction *instruction) {
    pthread_mutex_lock(&capstone.lock);
    bool is_read = cs_disasm_iter(capstone.handle, code, left, address, capstone.instruction);
    if (is_read)
        *instruction = reduce(capstone.instruction);
    pthread_mutex_unlock(&capstone.lock);
    return is_read;
}

instruction_array instructions_read(const struct binary *binary, uint64_t address, uint64_t size) {
    pthread_once(&capstone.once, open_capstone);
    if (!capstone.instruction)
        die("this Capstone cannot read x86-64 code");
    instruction_array instructions = {0};
    const uint8_t *code = binary_code(binary, address, size);
    size_t left = code ? size : 0;
    for (struct instruction instruction; left && read_next(&code, &left, &address, &instruction);) {
        if (instruction.operation != OPERATION_PADDING)
            ARRAY_PUSH(&instructions, instruction);
    }
    return instructions;
}

size_t instructions_find(const instruction_array *code, uint64_t address) {
    size_t count = count_up_to(code->items, code->count, sizeof *code->items, address);
    return count && code->items[count - 1].address == address ? count - 1 : code->count;
}

bool *instructions_reached_from(const instruction_array *code, uint64_t address) {
    bool *is_reached = xcalloc(code->count + 1, sizeof *is_reached);
    ARRAY(size_t) pending = {0};
    ARRAY_PUSH(&pending, instructions_find(code, address));
    while (pending.count) {
        for (size_t i = pending.items[--pending.count]; i < code->count && !is_reached[i]; i++) {
            const struct instruction *at = &code->items[i];
            bool is_jump = at->operation == OPERATION_JUMP || at->operation == OPERATION_JUMP_IF;
            is_reached[i] = true;
            if (is_jump && at->to.type == OPERAND_NUMBER)
                ARRAY_PUSH(&pending, instructions_find(code, (uint64_t)at->to.number));
            // A switch's table may lead to any of the cases below it.
            for (size_t next = i + 1;
                 is_jump && at->to.type != OPERAND_NUMBER && next < code->count;)
                ARRAY_PUSH(&pending, next++);
            if (at->operation == OPERATION_JUMP || at->operation == OPERATION_RETURN)
                break;
        }
    }
    free(pending.items);
    return is_reached;
}

// A pop belongs to an epilogue: of another path, or of a tail call whose arguments are set already.
static bool writes(const struct instruction *at, unsigned number) {
    if (at->operation == OPERATION_CALL)
        return number < FIRST_PRESERVED_REGISTER;
    bool is_moved_to =
        at->operation == OPERATION_MOVE && at->to.type == OPERAND_REGISTER && at->to.base == number;
    return is_moved_to || (at->written & 1U << number && at->operation != OPERATION_POP);
}

const struct instruction *instructions_last_write(const instruction_array *code, uint64_t before,
                                                  unsigned number) {
    for (size_t i = instructions_find(code, before); i-- > 0;) {
        if (writes(&code->items[i], number))
            return &code->items[i];
    }
    return NULL;
}

const struct instruction *instructions_last_spill(const instruction_array *code, uint64_t before,
                                                  const struct operand *slot) {
    bool is_on_stack = slot->base == REGISTER_FRAME || slot->base == REGISTER_STACK;
    for (size_t i = instructions_find(code, before); is_on_stack && i-- > 0;) {
        const struct instruction *at = &code->items[i];
        if (at->operation == OPERATION_MOVE && at->to.type == OPERAND_MEMORY &&
            at->to.base == slot->base && at->to.index == slot->index &&
            at->to.number == slot->number)
            return at;
    }
    return NULL;
}

uint64_t instructions_stub_slot(const struct binary *binary, uint64_t address) {
    instruction_array stub = instructions_read(binary, address, LONGEST_STUB);
    const struct instruction *jump = stub.count ? stub.items : NULL;
    bool is_stub = jump && jump->operation == OPERATION_JUMP && jump->to.type == OPERAND_MEMORY &&
                   jump->to.base == NO_REGISTER && jump->to.index == NO_REGISTER;
    uint64_t slot = is_stub ? (uint64_t)jump->to.number : 0;
    free(stub.items);
    return slot;
}
