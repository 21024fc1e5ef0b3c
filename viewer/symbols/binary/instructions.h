// Machine code, reduced to what moves pointers about, in terms that fit every processor.
//
// A machine instruction that does several things, such as storing a pair of registers, becomes
// several of these. They all have its address and its size.
#ifndef ARCTRACE_VIEWER_SYMBOLS_BINARY_INSTRUCTIONS_H
#define ARCTRACE_VIEWER_SYMBOLS_BINARY_INSTRUCTIONS_H

#include "viewer/symbols/binary/binary.h"

// Only the general registers are followed. Each has the number that DWARF gives it.
enum { REGISTER_COUNT = 32, NO_REGISTER = REGISTER_COUNT };

typedef uint32_t register_set;

static inline register_set register_bit(unsigned number) {
    return number < REGISTER_COUNT ? 1U << number : 0;
}

// Memory lies at `base + (index << shift) + number`. At a fixed address it has no register.
struct operand {
    enum {
        OPERAND_OTHER,
        OPERAND_REGISTER,
        OPERAND_NUMBER,
        OPERAND_MEMORY,
        OPERAND_THREAD_POINTER,
    } type;
    uint8_t size;
    uint8_t base; // or the register itself
    uint8_t index;
    uint8_t shift;
    int64_t number;
};

enum opcode {
    OP_OTHER,
    OP_MOVE,
    OP_MOVE_IF,
    OP_TAKE_ADDRESS,
    OP_ADD,
    OP_AND,
    OP_CALL, // the branches are from here on
    OP_JUMP,
    OP_JUMP_IF,
    OP_RETURN,
};

static inline bool opcode_is_branch(enum opcode opcode) {
    return opcode >= OP_CALL;
}

// A branch has its destination in `to`.
//
// Padding is left out. So is an epilogue's restoring of the caller's registers, since the code
// below it, and the arguments of a tail call, go by what they held before.
struct instruction {
    uint64_t address;
    uint8_t size;
    register_set written;
    enum opcode opcode;
    struct operand to, from;
};

typedef ARRAY(struct instruction) instruction_array;

// Those of the function at an address. The caller frees the items.
instruction_array instructions_read(const struct binary *binary, uint64_t address, uint64_t size);

// The index of the last instruction at an address, or their count.
size_t instructions_find(const instruction_array *code, uint64_t address);
// Marks, by index, the instructions at an address and those that can follow them other than by an
// exception. The caller frees the marks.
bool *instructions_reached_from(const instruction_array *code, uint64_t address);
// The last instruction above another that writes a register, or NULL.
const struct instruction *instructions_last_write(const instruction_array *code,
                                                  const struct instruction *before,
                                                  unsigned number);
// The last instruction above another that moves a value to this place in memory, or NULL.
const struct instruction *instructions_last_store(const instruction_array *code,
                                                  const struct instruction *before,
                                                  const struct operand *place);

#endif
