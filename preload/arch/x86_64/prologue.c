// Instructions vary in length here, so Capstone is asked where each ends.
#include "preload/arch/prologue.h"

#include <capstone/capstone.h>
#include <dlfcn.h>
#include <string.h>

#define QUOTE(text) #text
#define CAPSTONE_LIBRARY(version) "libcapstone.so." QUOTE(version)

enum {
    OPCODE_JUMP = 0xe9,
    OPCODE_ESCAPE = 0x0f,
    OPCODE_SHORT_BRANCH = 0x70, // the low four bits are the condition
    OPCODE_NEAR_BRANCH = 0x80,  // the same, after OPCODE_ESCAPE
    CONDITION_MASK = 0x0f,
    FUNCTION_ALIGNMENT = 16,
    NEAR_JUMP_BYTES = 5,
};

const size_t near_jump_bytes = NEAR_JUMP_BYTES;
const uintptr_t near_jump_reach = UINT64_C(2) << 30;

static struct {
    void *library;
    csh handle;
    __typeof__(cs_open) *open;
    __typeof__(cs_close) *close;
    __typeof__(cs_option) *option;
    __typeof__(cs_disasm) *disassemble;
    __typeof__(cs_free) *free;
} capstone;

#define LOAD(member, function) \
    (capstone.member = (__typeof__(function) *)dlsym(capstone.library, #function))

const char *prologues_open(void) {
    capstone.library = dlopen(CAPSTONE_LIBRARY(CS_API_MAJOR), RTLD_NOW | RTLD_LOCAL);
    if (!capstone.library || !LOAD(open, cs_open) || !LOAD(close, cs_close) ||
        !LOAD(option, cs_option) || !LOAD(disassemble, cs_disasm) || !LOAD(free, cs_free) ||
        capstone.open(CS_ARCH_X86, CS_MODE_64, &capstone.handle) != CS_ERR_OK) {
        (void)dlerror();
        return CAPSTONE_LIBRARY(CS_API_MAJOR) " is needed for that, and cannot be loaded";
    }
    capstone.option(capstone.handle, CS_OPT_DETAIL, CS_OPT_ON);
    return NULL;
}

void prologues_close(void) {
    if (capstone.handle)
        capstone.close(&capstone.handle);
    if (capstone.library)
        dlclose(capstone.library);
    memset(&capstone, 0, sizeof capstone);
}

uint8_t *prologue_start(uint8_t *function) {
    static const uint8_t endbr64[] = {0xf3, 0x0f, 0x1e, 0xfa};
    return memcmp(function, endbr64, sizeof endbr64) == 0 ? function + sizeof endbr64 : function;
}

static uint8_t *put(uint8_t *place, const void *bytes, size_t size) {
    memcpy(place, bytes, size);
    return place + size;
}

// The last four bytes of an instruction: how far `target` is from its end.
static uint8_t *put_distance(uint8_t *place, uintptr_t target) {
    int32_t distance = (int32_t)(target - (uintptr_t)(place + sizeof distance));
    return put(place, &distance, sizeof distance);
}

static uint8_t *put_jump(uint8_t *place, uintptr_t target) {
    *place = OPCODE_JUMP;
    return put_distance(place + 1, target);
}

void write_near_jump(uint8_t *place, const void *target) {
    put_jump(place, (uintptr_t)target);
}

void write_far_jump(uint8_t *place, const void *target) {
    static const uint8_t jump_through_next_word[] = {0xff, 0x25, 0, 0, 0, 0};
    place = put(place, jump_through_next_word, sizeof jump_through_next_word);
    put(place, (const void *)&target, sizeof target);
}

// The copy has no unwind tables, so a call must return to the function itself. It is always the
// last instruction to move, since it is as long as the jump.
static uint8_t *put_call(uint8_t *place, uintptr_t target, uintptr_t return_address) {
    static const uint8_t push_word_after_jump[] = {0xff, 0x35, NEAR_JUMP_BYTES, 0, 0, 0};
    place = put_jump(put(place, push_word_after_jump, sizeof push_word_after_jump), target);
    return put(place, &return_address, sizeof return_address);
}

// Where a direct jump, branch or call leads; or 0.
static uintptr_t branch_target(const cs_insn *instruction) {
    const cs_detail *detail = instruction->detail;
    return memchr(detail->groups, CS_GRP_BRANCH_RELATIVE, detail->groups_count)
               ? (uintptr_t)detail->x86.operands[0].imm
               : 0;
}

// NULL for a branch that has no long form.
static uint8_t *move_branch(uint8_t *place, const cs_insn *instruction) {
    uintptr_t target = branch_target(instruction);
    if (instruction->id == X86_INS_CALL)
        return put_call(place, target, instruction->address + instruction->size);
    if (instruction->id == X86_INS_JMP)
        return put_jump(place, target);
    const uint8_t *opcode = instruction->detail->x86.opcode;
    bool is_near = opcode[0] == OPCODE_ESCAPE;
    if ((opcode[is_near] & ~CONDITION_MASK) != (is_near ? OPCODE_NEAR_BRANCH : OPCODE_SHORT_BRANCH))
        return NULL;
    uint8_t branch[] = {OPCODE_ESCAPE, OPCODE_NEAR_BRANCH | (opcode[is_near] & CONDITION_MASK)};
    return put_distance(put(place, branch, sizeof branch), target);
}

// NULL if the instruction cannot be moved. A debugger's breakpoint cannot, nor an indirect call.
static uint8_t *move_instruction(uint8_t *place, const cs_insn *instruction) {
    if (branch_target(instruction))
        return move_branch(place, instruction);
    if (instruction->id == X86_INS_CALL || instruction->id == X86_INS_INT3)
        return NULL;
    uint8_t *end = put(place, instruction->bytes, instruction->size);
    const cs_x86 *x86 = &instruction->detail->x86;
    for (const cs_x86_op *operand = x86->operands; operand < x86->operands + x86->op_count;
         operand++) {
        if (operand->type != X86_OP_MEM || operand->mem.base != X86_REG_RIP)
            continue;
        int32_t distance = 0;
        memcpy(&distance, place + x86->encoding.disp_offset, sizeof distance);
        if (distance != operand->mem.disp)
            return NULL;
        distance += (int32_t)(instruction->address - (uintptr_t)place);
        put(place + x86->encoding.disp_offset, &distance, sizeof distance);
    }
    return end;
}

static bool is_padding(const cs_insn *instruction) {
    return instruction->id == X86_INS_NOP || instruction->id == X86_INS_INT3;
}

// `code` is all of the function from `start`, and the padding after its `end`.
static const char *move(const cs_insn *code, size_t count, uintptr_t end, uint8_t *copy) {
    if (count == 0 || code[count - 1].address + code[count - 1].size < end)
        return "it has an instruction that is not known";
    uintptr_t start = code[0].address;
    uintptr_t rest = start;
    for (const cs_insn *next = code; rest < start + NEAR_JUMP_BYTES; rest += next++->size) {
        if (next == code + count || (rest >= end && !is_padding(next)))
            return "it is too short to be patched";
        if (rest < end && !(copy = move_instruction(copy, next)))
            return "its first instructions cannot be moved";
    }
    put_jump(copy, rest);
    for (size_t i = 0; i < count && code[i].address < end; i++) {
        uintptr_t target = branch_target(&code[i]);
        if (target >= start && target < rest && code[i].id != X86_INS_CALL)
            return "it jumps back to its first instructions";
    }
    return NULL;
}

const char *prologue_move(uint8_t *function, size_t size, uint8_t copy[MOVED_PROLOGUE_BYTES]) {
    const uint8_t *start = prologue_start(function);
    uintptr_t end = (uintptr_t)function + size;
    if (end <= (uintptr_t)start)
        return "its size is not known";
    uintptr_t padded_end = (end + FUNCTION_ALIGNMENT - 1) / FUNCTION_ALIGNMENT * FUNCTION_ALIGNMENT;
    cs_insn *code = NULL;
    size_t count = capstone.disassemble(capstone.handle, start, padded_end - (uintptr_t)start,
                                        (uintptr_t)start, 0, &code);
    const char *problem = move(code, count, end, copy);
    if (count)
        capstone.free(code, count);
    return problem;
}
