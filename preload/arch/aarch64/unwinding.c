// Lets libunwind step through two kinds of function, by changing what it sees of their tables.
//
// With -mbranch-protection, a function's unwind table says where its return address becomes signed,
// with the instruction DW_CFA_AARCH64_negate_ra_state. libunwind before 1.8 takes that for an
// error. The shim strips every return address anyway, so it shows libunwind a DW_CFA_nop in its
// place.
//
// A frame that holds SVE vectors has a size that depends on their length. Its table reads that from
// the pseudo-register VG, which libunwind does not have for a call. It is shown a constant instead.
#include "preload/arch/unwinding.h"

#include "preload/support/compiler.h"

#include <limits.h>
#include <stdbool.h>
#include <string.h>
#include <sys/prctl.h>

enum {
    CFA_NOP = 0x00,
    CFA_DEF_CFA_EXPRESSION = 0x0f,
    CFA_EXPRESSION = 0x10,
    CFA_NEGATE_RA_STATE = 0x2d,
    CFA_PRIMARY_MASK = 0xc0, // these bits are the opcode of the three commonest instructions
    CFA_OFFSET = 0x80,       // the only one of those three that has more bytes
    LEB128_CONTINUES = 0x80,
    LEB128_BITS = 7,
    OP_CONST2U = 0x0a,
    OP_BREGX = 0x92,
    VG_REGISTER = 46,
    VG_UNIT_BYTES = 8,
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
static void (*forget_rules)(void);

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

// `word` is a copy of the table from `first` on. Does nothing if `place` is not within it.
static void replace_byte(unw_word_t *word, const uint8_t *first, const uint8_t *place,
                         uint8_t byte) {
    if (place >= first && place < first + sizeof *word)
        ((uint8_t *)word)[place - first] = byte;
}

// Replaces each read of VG in one instruction's expression by a constant of the same size.
static void replace_vg(unw_word_t *word, const uint8_t *first, const uint8_t *instruction) {
    static const uint8_t read[] = {OP_BREGX, VG_REGISTER, 0};
    const uint8_t *end = next_instruction(instruction);
    for (const uint8_t *at = instruction; (at = memmem(at, (size_t)(end - at), read, sizeof read));
         at += sizeof read) {
        unsigned units = ((unsigned)prctl(PR_SVE_GET_VL) & PR_SVE_VL_LEN_MASK) / VG_UNIT_BYTES;
        const uint8_t constant[sizeof read] = {OP_CONST2U, (uint8_t)units,
                                               (uint8_t)(units >> CHAR_BIT)};
        for (size_t i = 0; i < sizeof constant; i++)
            replace_byte(word, first, at + i, constant[i]);
        // libunwind reads an expression again each time that it uses a rule. If the rule came from
        // its cache, `program` would be another function's, and VG would not be replaced.
        forget_rules();
    }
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
        if (*at == CFA_NEGATE_RA_STATE)
            replace_byte(&word, first, at, CFA_NOP);
        else if (*at == CFA_DEF_CFA_EXPRESSION || *at == CFA_EXPRESSION)
            replace_vg(&word, first, at);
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

void arch_adapt_libunwind(unw_accessors_t *accessors, void (*flush_cache)(void)) {
    forget_rules = flush_cache;
    find_function = accessors->find_proc_info;
    accessors->find_proc_info = find_and_note_function;
}
