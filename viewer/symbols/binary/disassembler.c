#include "viewer/symbols/binary/disassembler.h"

#include <pthread.h>

// Guards each disassembler's handle and instruction, and also tables of Capstone's own that it
// fills on first use.
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;

static bool open_capstone(struct disassembler *disassembler) {
    if (cs_open(disassembler->architecture, disassembler->mode, &disassembler->handle) != CS_ERR_OK)
        return false;
    cs_option(disassembler->handle, CS_OPT_DETAIL, CS_OPT_ON);
    disassembler->instruction = cs_malloc(disassembler->handle);
    return disassembler->instruction != NULL;
}

static struct decoded describe(const struct disassembler *disassembler) {
    const cs_insn *instruction = disassembler->instruction;
    struct decoded decoded = {.instruction = instruction,
                              .is_jump =
                                  cs_insn_group(disassembler->handle, instruction, CS_GRP_JUMP)};
    cs_regs read;
    cs_regs written;
    uint8_t read_count = 0;
    uint8_t written_count = 0;
    cs_regs_access(disassembler->handle, instruction, read, &read_count, written, &written_count);
    for (size_t i = 0; i < written_count; i++)
        decoded.written |= register_bit(disassembler->register_number(written[i]));
    return decoded;
}

size_t disassemble(struct disassembler *disassembler, const uint8_t *bytes, size_t size,
                   uint64_t address, instruction_array *code) {
    size_t left = size;
    pthread_mutex_lock(&lock);
    bool is_open = disassembler->instruction || open_capstone(disassembler);
    if (is_open &&
        cs_disasm_iter(disassembler->handle, &bytes, &left, &address, disassembler->instruction))
        disassembler->reduce(describe(disassembler), code);
    pthread_mutex_unlock(&lock);
    if (!is_open)
        die("this Capstone cannot read %s code", disassembler->processor->name);
    return size - left;
}
