// Lets libunwind step through functions that sign their return address.
//
// With -mbranch-protection, a function's unwind table says where its return address becomes signed,
// with the instruction DW_CFA_AARCH64_negate_ra_state. libunwind before 1.8 takes that for an
// error. The shim strips every return address anyway, so it shows libunwind a DW_CFA_nop in its
// place.
#include "preload/arch/unwinding.h"

#include "preload/support/compiler.h"

#include <limits.h>
#include <stdbool.h>

enum {
    CFA_NEGATE_RA_STATE = 0x2d,
    CFA_PRIMARY_MASK = 0xc0, // these bits are the opcode of the three commonest instructions
    CFA_OFFSET = 0x80,       // the only one of those three that has more bytes
    LEB128_CONTINUES = 0x80,
    LEB128_BITS = 7,
};

// The operands of the other instructions, from section 6.4.2 of DWARF 5: a digit is that many
// bytes, 'n' a LEB128 number, and 'b' a block with its length in front. NULL if the opcode is not
// known.
static const char *const operands[] = {
    [0x00] = "",   [0x02] = "1",  [0x03] = "2",  [0x04] = "4",  [0x05] = "nn",
    [0x06] = "n",  [0x07] = "n",  [0x08] = "n",  [0x09] = "nn", [0x0a] = "",
    [0x0b] = "",   [0x0c] = "nn", [0x0d] = "n",  [0x0e] = "n",  [0x0f] = "b",
    [0x10] = "nb", [0x11] = "nn", [0x12] = "nn", [0x13] = "n",  [0x14] = "nn",
    [0x15] = "nn", [0x16] = "nb", [0x2d] = "",   [0x2e] = "n",  [0x2f] = "nn",
};

// How libunwind's private description of a function's table has begun in every version.
struct table_description {
    const uint8_t *common_start, *common_end;
    const uint8_t *start, *end;
};

static __typeof__(((unw_accessors_t *)NULL)->find_proc_info) find_function;

// The instructions that this thread's libunwind is running, and the start of one of them. libunwind
// reads them in order, so the search for the next word goes on from there.
static THREAD_LOCAL struct { const uint8_t *start, *end, *reached; } program;

static const uint8_t *read_number(const uint8_t *at, uint64_t *number) {
    *number = 0;
    for (unsigned shift = 0; at < program.end; shift += LEB128_BITS) {
        *number |= (uint64_t)(*at & ~LEB128_CONTINUES) << shift % (sizeof *number * CHAR_BIT);
        if (!(*at++ & LEB128_CONTINUES))
            break;
    }
    return at;
}

static const uint8_t *next_instruction(const uint8_t *at) {
    uint8_t opcode = *at++;
    const char *shape = opcode < COUNT_OF(operands) ? operands[opcode] : NULL;
    if (opcode & CFA_PRIMARY_MASK)
        shape = (opcode & CFA_PRIMARY_MASK) == CFA_OFFSET ? "n" : "";
    if (!shape)
        return program.end;
    for (; *shape; shape++) {
        uint64_t bytes = (uint64_t)(*shape - '0');
        if (*shape == 'n' || *shape == 'b')
            at = read_number(at, &bytes);
        if (*shape != 'n')
            at = bytes < (uint64_t)(program.end - at) ? at + bytes : program.end;
    }
    return at;
}

unw_word_t arch_table_word(unw_word_t address, unw_word_t word) {
    const uint8_t *first = (const uint8_t *)address;
    const uint8_t *end = first + sizeof word < program.end ? first + sizeof word : program.end;
    if (end <= program.start || first >= program.end)
        return word;
    if (program.reached > first)
        program.reached = program.start;
    for (const uint8_t *at = program.reached; at < end; at = next_instruction(at)) {
        if (at <= first)
            program.reached = at;
        if (at >= first && *at == CFA_NEGATE_RA_STATE)
            word &= ~((unw_word_t)UINT8_MAX << CHAR_BIT * (size_t)(at - first));
    }
    return word;
}

static int find_and_note_function(unw_addr_space_t space, unw_word_t ip, unw_proc_info_t *function,
                                  int needs_table, void *argument) {
    program.start = program.end = NULL;
    int status = find_function(space, ip, function, needs_table, argument);
    if (status >= 0 && needs_table && function->format == UNW_INFO_FORMAT_TABLE &&
        function->unwind_info) {
        const struct table_description *table = function->unwind_info;
        program.start = program.reached = table->start;
        program.end = table->end;
    }
    return status;
}

void arch_adapt_libunwind(unw_accessors_t *accessors) {
    find_function = accessors->find_proc_info;
    accessors->find_proc_info = find_and_note_function;
}
