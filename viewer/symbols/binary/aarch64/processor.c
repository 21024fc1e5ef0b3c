// aarch64, with Arm's standard calling convention.
//
// Compilers and linkers move pieces of a function elsewhere. Each is read here as if it had stayed
// in its place.
#include "viewer/symbols/binary/processor.h"

#include "viewer/symbols/binary/aarch64/decode.h"

#include <fnmatch.h>

// x19 to x29, and sp.
#define PRESERVED (~((1U << X19) - 1) & ~(1U << X30))

enum {
    LONGEST_STUB = 6 * INSTRUCTION_SIZE,
    LONGEST_OUTLINED = 64 * INSTRUCTION_SIZE,
};

static bool is_named(const struct elf_symbol *symbol, const char *glob) {
    return symbol && fnmatch(glob, symbol->name, 0) == 0;
}

// Under -moutline-atomics, which is the default, libgcc stands in for one atomic instruction.
static bool is_atomic_helper(const struct elf_symbol *symbol) {
    return symbol && starts_with(symbol->name, "__aarch64_") && !is_named(symbol, "*_veneer");
}

// A veneer is a linker's stub for a branch whose target is out of range. GNU ld and lld name them
// differently.
static bool is_veneer(const struct elf_symbol *symbol) {
    return is_named(symbol, "__*_veneer") || is_named(symbol, "__AArch64*Thunk_*");
}

// A constant among the code is not a variable.
static void fold_literal(const struct binary *binary, struct instruction *at) {
    struct operand *from = &at->from;
    if (from->type != OPERAND_MEMORY || from->base != NO_REGISTER)
        return;
    const uint8_t *bytes = binary_code(binary, (uint64_t)from->number, from->size);
    if (!bytes)
        return;
    size_t size = from->size;
    *from = (struct operand){.type = OPERAND_NUMBER};
    memcpy(&from->number, bytes, size);
}

static instruction_array read_plainly(const struct binary *binary, uint64_t address, size_t size) {
    instruction_array code = {0};
    for (const uint8_t *bytes;
         size >= INSTRUCTION_SIZE && (bytes = binary_code(binary, address, INSTRUCTION_SIZE));
         address += INSTRUCTION_SIZE, size -= INSTRUCTION_SIZE)
        aarch64_decode(bytes, address, &code);
    for (size_t i = 0; i < code.count; i++)
        fold_literal(binary, &code.items[i]);
    return code;
}

// Where a call or an unconditional jump leads, or 0.
static uint64_t direct_destination(const struct instruction *at) {
    bool is_taken = at->opcode == OP_CALL || at->opcode == OP_JUMP;
    return is_taken && at->to.type == OPERAND_NUMBER ? (uint64_t)at->to.number : 0;
}

// Replaces the branch with which `code` ends by the instructions of `piece`, and frees those.
static void splice(instruction_array *code, instruction_array piece) {
    uint64_t address = code->items[--code->count].address;
    for (size_t i = 0; i < piece.count; i++) {
        piece.items[i].address = address;
        ARRAY_PUSH(code, piece.items[i]);
    }
    free(piece.items);
}

// If the piece is called, its return leads on to the next instruction, and its tail call is a call.
static void inline_outlined(const struct binary *binary, const struct elf_symbol *symbol,
                            instruction_array *code) {
    instruction_array piece = read_plainly(binary, symbol->address, symbol->size);
    if (piece.count && code->items[code->count - 1].opcode == OP_CALL) {
        struct instruction *last = &piece.items[piece.count - 1];
        if (last->opcode == OP_JUMP)
            last->opcode = OP_CALL;
        piece.count -= last->opcode == OP_RETURN;
    }
    splice(code, piece);
}

// To avoid the Cortex-A53's errata, a linker moves one instruction away, with a jump back after it.
static void inline_erratum_patch(const struct binary *binary, uint64_t patch,
                                 instruction_array *code) {
    instruction_array piece = read_plainly(binary, patch, (size_t)2 * INSTRUCTION_SIZE);
    const struct instruction *last = piece.count ? &piece.items[--piece.count] : NULL;
    if (last && last->opcode == OP_JUMP &&
        direct_destination(last) == code->items[code->count - 1].address + INSTRUCTION_SIZE)
        splice(code, piece);
    else
        free(piece.items);
}

// `code` ends with a branch out of the function. If that leads to a piece that was moved out of it,
// this puts the piece in the place of the branch.
static void inline_moved_code(const struct binary *binary, uint64_t destination,
                              instruction_array *code) {
    struct instruction *branch = &code->items[code->count - 1];
    const struct elf_symbol *symbol = symbol_at(&binary->functions, destination);
    if (symbol_is_outlined(symbol) && symbol->size <= LONGEST_OUTLINED) {
        inline_outlined(binary, symbol, code);
    } else if (is_atomic_helper(symbol) && branch->opcode == OP_CALL) {
        branch->opcode = OP_OTHER;
        branch->written = ~PRESERVED;
    } else if (branch->opcode == OP_JUMP) {
        inline_erratum_patch(binary, destination, code);
    }
}

static bool pops_stack(const struct instruction *at) {
    bool is_sum = at->opcode == OP_ADD || at->opcode == OP_TAKE_ADDRESS;
    return is_sum && at->to.base == SP && at->from.number > 0;
}

static bool may_restore(const struct instruction *at) {
    return at->opcode == OP_MOVE && at->written & PRESERVED && at->from.type == OPERAND_MEMORY &&
           at->from.base == SP;
}

// An epilogue is what leads straight to the freeing of a frame, and on to a return or a tail call.
// Its last load of each preserved register restores the caller's value.
static void drop_restores(instruction_array *code) {
    register_set unrestored = 0;
    bool is_in_epilogue = false;
    for (size_t i = code->count; i-- > 0;) {
        struct instruction *at = &code->items[i];
        if (opcode_is_branch(at->opcode)) {
            bool may_leave = at->opcode == OP_RETURN || at->opcode == OP_JUMP;
            unrestored = may_leave ? PRESERVED : 0;
            is_in_epilogue = false;
        } else if (pops_stack(at)) {
            is_in_epilogue = true;
        } else if (is_in_epilogue && may_restore(at) && at->written & unrestored) {
            unrestored &= ~at->written;
            *at = (struct instruction){.address = at->address, .size = at->size};
        }
    }
}

static instruction_array read_function(const struct binary *binary, uint64_t address, size_t size) {
    instruction_array code = {0};
    if (symbol_is_outlined(symbol_at(&binary->functions, address)))
        return code;
    instruction_array plain = read_plainly(binary, address, size);
    for (size_t i = 0; i < plain.count; i++) {
        uint64_t destination = direct_destination(&plain.items[i]);
        ARRAY_PUSH(&code, plain.items[i]);
        if (destination && destination - address >= size)
            inline_moved_code(binary, destination, &code);
    }
    free(plain.items);
    drop_restores(&code);
    return code;
}

// What x16 or x17 holds in a stub, in the terms of where a jump to it would lead.
static struct stub value_in_stub(const struct stub held[2], const struct instruction *at) {
    const struct operand *from = &at->from;
    if (at->opcode == OP_MOVE && from->type == OPERAND_NUMBER)
        return (struct stub){.target = (uint64_t)from->number};
    if (from->type != OPERAND_MEMORY || (from->base != X16 && from->base != X17))
        return (struct stub){0};
    uint64_t sum = held[from->base - X16].target + (uint64_t)from->number;
    if (from->index == X16 || from->index == X17)
        sum += held[from->index - X16].target;
    return at->opcode == OP_MOVE ? (struct stub){.slot = sum} : (struct stub){.target = sum};
}

// Entries of the procedure linkage table, which have no symbols, and veneers both work out an
// address in x16 and x17 alone, and jump there.
static struct stub read_stub(const struct binary *binary, uint64_t address) {
    const struct elf_symbol *symbol = symbol_at(&binary->functions, address);
    if (symbol && !is_veneer(symbol))
        return (struct stub){0};
    instruction_array code = read_plainly(binary, address, LONGEST_STUB);
    struct stub held[2] = {{0}};
    const struct instruction *at = code.items;
    size_t left = code.count;
    for (; left && (at->written == 1U << X16 || at->written == 1U << X17); at++, left--)
        held[at->written == 1U << X17] = value_in_stub(held, at);
    struct stub stub = {0};
    if (left && at->opcode == OP_JUMP) {
        if (at->to.type == OPERAND_REGISTER && (at->to.base == X16 || at->to.base == X17))
            stub = held[at->to.base - X16];
        else if (symbol) // without a veneer's name, a lone jump is a function's tail call
            stub.target = direct_destination(at);
    }
    free(code.items);
    return stub;
}

const struct processor aarch64_processor = {
    .machine = EM_AARCH64,
    .name = "aarch64",
    .arguments = {X0, X1, X2, X3, X4, X5},
    .result = X0,
    .frame_pointer = X29,
    .stack_pointer = SP,
    .preserved = PRESERVED,
    .passes_result_address_first = false, // it goes in x8
    .copy_relocation = R_AARCH64_COPY,
    .tls_descriptor_relocation = R_AARCH64_TLSDESC,
    .read_function = read_function,
    .read_stub = read_stub,
};
