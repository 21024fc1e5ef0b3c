// Capstone, as each processor's folder uses it. It may be called from any thread.
#ifndef ARCTRACE_VIEWER_SYMBOLS_BINARY_DISASSEMBLER_H
#define ARCTRACE_VIEWER_SYMBOLS_BINARY_DISASSEMBLER_H

#include "viewer/symbols/binary/processor.h"

#include <capstone/capstone.h>

struct decoded {
    const cs_insn *instruction;
    register_set written; // as far as Capstone knows
    bool is_jump;
};

struct disassembler {
    const struct processor *processor;
    cs_arch architecture;
    cs_mode mode;
    // DWARF's number for one of Capstone's registers, or NO_REGISTER.
    uint8_t (*register_number)(unsigned name);
    // Appends what one machine instruction comes to.
    void (*reduce)(struct decoded decoded, instruction_array *code);

    // Opened on first use, and kept to the end of the process.
    csh handle;
    cs_insn *instruction;
};

// Reduces the first instruction in `size` bytes. Returns its size, or 0 if Capstone knows none.
size_t disassemble(struct disassembler *disassembler, const uint8_t *bytes, size_t size,
                   uint64_t address, instruction_array *code);

#endif
