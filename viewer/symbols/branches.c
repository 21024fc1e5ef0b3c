#include "viewer/symbols/branches.h"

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
};

static const uint8_t end_branch[] = {0xf3, 0x0f, 0x1e, 0xfa};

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

struct branch call_before(const struct binary *binary, uint64_t return_address) {
    uint64_t operand = return_address - DISPLACEMENT_SIZE;
    const uint8_t *code = binary_code(binary, operand - 2, 2 + DISPLACEMENT_SIZE);
    if (code && code[1] == CALL)
        return to_address(binary, displaced(code + 2, operand));
    if (code && code[0] == INDIRECT && code[1] == CALL_THROUGH_RIP)
        return through_slot(binary, displaced(code + 2, operand));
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
        jump.address = function->address + at;
        if (jump.import || (jump.function && jump.function != function))
            ARRAY_PUSH(jumps, jump);
    }
}
