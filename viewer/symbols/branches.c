#include "viewer/symbols/branches.h"

#include "viewer/support/text.h"

enum {
    CALL = 0xe8,
    JUMP = 0xe9,
    SHORT_JUMP = 0xeb,
    TWO_BYTE_OPCODE = 0x0f,
    CONDITIONAL_JUMP = 0x80, // after TWO_BYTE_OPCODE, with the condition in the low four bits
    INDIRECT = 0xff,
    CALL_THROUGH_RIP = 0x15, // after INDIRECT
    JUMP_THROUGH_RIP = 0x25,
    BOUND_PREFIX = 0xf2,
    DISPLACEMENT_SIZE = 4,
    LONGEST_STUB = 11,
    LONGEST_ARGUMENT_SETUP = 48,
    SELECTOR_REGISTER = 6, // %rsi
};

static const uint8_t end_branch[] = {0xf3, 0x0f, 0x1e, 0xfa};
static const uint8_t load_selector[] = {0x48, 0x8d, 0x35}; // lea DISPLACEMENT(%rip), %rsi

// The target of an instruction that ends with the displacement at `bytes`, which lie at `address`.
static uint64_t displaced(const uint8_t *bytes, uint64_t address) {
    int32_t displacement;
    memcpy(&displacement, bytes, sizeof displacement);
    return address + DISPLACEMENT_SIZE + (uint64_t)(int64_t)displacement;
}

static struct branch through_slot(const struct binary *binary, uint64_t slot) {
    const struct elf_symbol *import = symbol_at(&binary->imports, slot);
    return (struct branch){.import = import && import->address == slot ? import->name : NULL};
}

static struct branch through_linkage_table(const struct binary *binary, uint64_t stub) {
    const uint8_t *code = binary_code(binary, stub, LONGEST_STUB);
    if (!code)
        return (struct branch){0};
    size_t at = memcmp(code, end_branch, sizeof end_branch) == 0 ? sizeof end_branch : 0;
    at += code[at] == BOUND_PREFIX;
    if (code[at] != INDIRECT || code[at + 1] != JUMP_THROUGH_RIP)
        return (struct branch){0};
    return through_slot(binary, displaced(code + at + 2, stub + at + 2));
}

static struct branch to_address(const struct binary *binary, uint64_t target) {
    const struct elf_symbol *function = symbol_at(&binary->functions, target);
    if (!function)
        return through_linkage_table(binary, target);
    return (struct branch){.function = function->address == target ? function : NULL};
}

// `field` has a register's number in its low bits; with `is_extended`, that is one of r8 to r15.
static bool names_selector(unsigned field, bool is_extended) {
    return (field & 7) == SELECTOR_REGISTER && !is_extended;
}

// The size of an instruction that only sets a register other than the selector's, as those do that
// set up other arguments or restore a caller's registers. 0 for any other instruction.
static size_t harmless_size(const uint8_t *code, size_t left) {
    size_t prefix = (code[0] & 0xf0) == 0x40;
    if (prefix + 1 > left)
        return 0;
    unsigned extension = prefix ? code[0] : 0;
    unsigned opcode = code[prefix];
    unsigned operands = prefix + 2 <= left ? code[prefix + 1] : 0;
    bool opcode_names_selector = names_selector(opcode, extension & 1);
    if ((opcode & 0xf8) == 0x58) // pop
        return opcode_names_selector ? 0 : prefix + 1;
    if ((opcode & 0xf8) == 0xb8) // mov $IMMEDIATE
        return opcode_names_selector ? 0 : prefix + 1 + (extension & 8 ? 8 : 4);
    if ((opcode == 0x89 || opcode == 0x31) && operands >> 6 == 3) // mov or xor, between registers
        return names_selector(operands, extension & 1) ? 0 : prefix + 2;
    if ((opcode == 0x8b || opcode == 0x8d) && (operands & 0xc7) == 5) // mov or lea, from (%rip)
        return names_selector(operands >> 3, extension & 4) ? 0 : prefix + 2 + DISPLACEMENT_SIZE;
    return opcode == 0x83 && operands == 0xc4 ? prefix + 3 : 0; // add $IMMEDIATE, %rsp
}

static bool keeps_selector(const uint8_t *code, size_t size) {
    for (size_t step; size; code += step, size -= step) {
        step = harmless_size(code, size);
        if (!step || step > size)
            return false;
    }
    return true;
}

static struct branch placed_at(const struct binary *binary, struct branch branch,
                               uint64_t address) {
    const size_t load_size = sizeof load_selector + DISPLACEMENT_SIZE;
    branch.address = address;
    if (!branch.import || !starts_with(branch.import, "objc_msgSend"))
        return branch;
    for (size_t back = load_size; back <= LONGEST_ARGUMENT_SETUP; back++) {
        const uint8_t *code = binary_code(binary, address - back, back);
        if (!code || memcmp(code, load_selector, sizeof load_selector) != 0)
            continue;
        uint64_t target =
            displaced(code + sizeof load_selector, address - back + sizeof load_selector);
        const struct elf_symbol *symbol = symbol_at(&binary->variables, target);
        if (symbol && keeps_selector(code + load_size, back - load_size))
            branch.selector = symbol->name;
        break;
    }
    return branch;
}

struct branch call_before(const struct binary *binary, uint64_t return_address) {
    uint64_t operand = return_address - DISPLACEMENT_SIZE;
    const uint8_t *code = binary_code(binary, operand - 2, 2 + DISPLACEMENT_SIZE);
    if (code && code[1] == CALL)
        return placed_at(binary, to_address(binary, displaced(code + 2, operand)), operand - 1);
    if (code && code[0] == INDIRECT && code[1] == CALL_THROUGH_RIP)
        return placed_at(binary, through_slot(binary, displaced(code + 2, operand)), operand - 2);
    return (struct branch){0};
}

static struct branch jump_at(const struct binary *binary, const uint8_t *code, uint64_t left,
                             uint64_t address) {
    if (left >= 1 + DISPLACEMENT_SIZE && code[0] == JUMP)
        return to_address(binary, displaced(code + 1, address + 1));
    // A one-byte displacement hits a function by chance too often, except in the last instruction.
    if (left == 2 && code[0] == SHORT_JUMP)
        return to_address(binary, address + 2 + (uint64_t)(int64_t)(int8_t)code[1]);
    if (left < 2 + DISPLACEMENT_SIZE)
        return (struct branch){0};
    if (code[0] == TWO_BYTE_OPCODE && (code[1] & 0xf0) == CONDITIONAL_JUMP)
        return to_address(binary, displaced(code + 2, address + 2));
    if (code[0] == INDIRECT && code[1] == JUMP_THROUGH_RIP)
        return through_slot(binary, displaced(code + 2, address + 2));
    return (struct branch){0};
}

void find_tail_jumps(const struct binary *binary, const struct elf_symbol *function,
                     branch_array *jumps) {
    const uint8_t *code = binary_code(binary, function->address, function->size);
    for (uint64_t at = 0; code && at < function->size; at++) {
        struct branch jump =
            jump_at(binary, code + at, function->size - at, function->address + at);
        if (jump.import || (jump.function && jump.function != function))
            ARRAY_PUSH(jumps, placed_at(binary, jump, function->address + at));
    }
}
