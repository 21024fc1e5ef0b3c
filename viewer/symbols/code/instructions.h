// Machine code, decoded by Capstone and reduced to what moves pointers about.
#ifndef ARCTRACE_VIEWER_SYMBOLS_CODE_INSTRUCTIONS_H
#define ARCTRACE_VIEWER_SYMBOLS_CODE_INSTRUCTIONS_H

#include "viewer/symbols/binary.h"

// The general registers, by their use in a call. The arguments' come first.
enum {
    REGISTER_FIRST_ARGUMENT = 0,
    ARGUMENT_REGISTERS = 6,
    REGISTER_RESULT = ARGUMENT_REGISTERS,
    FIRST_PRESERVED_REGISTER = 9,
    REGISTER_FRAME = 10,
    REGISTER_STACK = 15,
    REGISTER_COUNT,
    NO_REGISTER = REGISTER_COUNT,
};

// The number by which debug information knows a register.
uint8_t register_in_dwarf(uint8_t number);

// Memory at a fixed address has no register.
struct operand {
    enum { OPERAND_OTHER, OPERAND_REGISTER, OPERAND_NUMBER, OPERAND_MEMORY } type;
    uint8_t size;
    uint8_t base; // or the register itself
    uint8_t index;
    int64_t number; // or the displacement
};

enum operation {
    OPERATION_OTHER,
    OPERATION_PADDING,
    OPERATION_MOVE,
    OPERATION_TAKE_ADDRESS,
    OPERATION_ADD,
    OPERATION_PUSH,
    OPERATION_POP,
    OPERATION_CALL,
    OPERATION_JUMP,
    OPERATION_JUMP_IF,
    OPERATION_RETURN,
};

// A branch, a push and a pop have their one operand in `to`.
struct instruction {
    uint64_t address;
    uint8_t size;
    uint32_t written; // a bit for each register
    enum operation operation;
    struct operand to, from;
};

typedef ARRAY(struct instruction) instruction_array;

// Stops early at bytes that are no instruction. The caller frees the items.
instruction_array instructions_read(const struct binary *binary, uint64_t address, uint64_t size);

// The index of the instruction at an address, or their count.
size_t instructions_find(const instruction_array *code, uint64_t address);
// Marks, by index, the instruction at an address and those that can follow it other than by an
// exception. The caller frees the marks.
bool *instructions_reached_from(const instruction_array *code, uint64_t address);
// The last instruction above an address that writes a register, or NULL.
const struct instruction *instructions_last_write(const instruction_array *code, uint64_t before,
                                                  unsigned number);
// The last instruction above an address that moves a value to this slot of the stack. NULL if there
// is none, or if the operand is no such slot.
const struct instruction *instructions_last_spill(const instruction_array *code, uint64_t before,
                                                  const struct operand *slot);

// If a stub of the procedure linkage table lies at the address, the slot that it jumps through.
// Otherwise 0.
uint64_t instructions_stub_slot(const struct binary *binary, uint64_t address);

#endif
