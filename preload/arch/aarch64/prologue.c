// Every instruction is four bytes long, and so is the jump. Only the first instruction moves, and
// only the few kinds that depend on their own address have to be understood.
#include "preload/arch/prologue.h"

#include <stdbool.h>
#include <string.h>

enum { INSTRUCTION_BYTES = 4, ADRP_PAGE_BITS = 12, REGISTER_MASK = 0x1f, LINK_REGISTER = 30 };

#define OP_B UINT32_C(0x14000000)
#define OP_LDR_LITERAL UINT32_C(0x58000000)
#define OP_BR_X16 UINT32_C(0xd61f0200)
#define OP_BTI_C UINT32_C(0xd503245f)

const size_t near_jump_bytes = INSTRUCTION_BYTES;
const uintptr_t near_jump_reach = 128 << 20;

enum kind {
    KIND_PLAIN, // it does the same anywhere
    KIND_JUMP,
    KIND_CALL,
    KIND_BRANCH,
    KIND_ADDRESS,
    KIND_PAGE_ADDRESS,
    KIND_IMMOVABLE,
};

struct form {
    uint32_t mask, opcode;
    enum kind kind;
    unsigned first_bit, bits; // of the distance, which is counted in instructions
};

static const struct form forms[] = {
    {0xfc000000, OP_B, KIND_JUMP, 0, 26},
    {0xfc000000, 0x94000000, KIND_CALL, 0, 26},         // bl
    {0xff000000, 0x54000000, KIND_BRANCH, 5, 19},       // b.cond
    {0x7e000000, 0x34000000, KIND_BRANCH, 5, 19},       // cbz, cbnz
    {0x7e000000, 0x36000000, KIND_BRANCH, 5, 14},       // tbz, tbnz
    {0x9f000000, 0x10000000, KIND_ADDRESS, 5, 19},      // adr
    {0x9f000000, 0x90000000, KIND_PAGE_ADDRESS, 5, 19}, // adrp
    {0x3b000000, 0x18000000, KIND_IMMOVABLE, 0, 0},     // ldr of a literal
    {0xfe600000, 0xd6200000, KIND_IMMOVABLE, 0, 0},     // blr, which would return to the copy
    {0xffe0001f, 0xd4200000, KIND_IMMOVABLE, 0, 0},     // brk: a debugger's breakpoint
    {0, 0, KIND_PLAIN, 0, 0},
};

const char *prologues_open(void) {
    return NULL;
}

void prologues_close(void) {}

static uint32_t instruction_at(const uint8_t *place) {
    return *(const uint32_t *)(const void *)place;
}

// A `bti c`, which lets an indirect call land, stays in place. A paciasp does that too, but it
// cannot stay, since the replacement signs its own return address. It need not: detour.c protects a
// patched page without PROT_BTI, so that a call may land anywhere in it.
uint8_t *prologue_start(uint8_t *function) {
    return instruction_at(function) == OP_BTI_C ? function + INSTRUCTION_BYTES : function;
}

static const struct form *form_of(uint32_t instruction) {
    const struct form *form = forms;
    while ((instruction & form->mask) != form->opcode)
        form++;
    return form;
}

static uint32_t distance_mask(const struct form *form) {
    return ((UINT32_C(1) << form->bits) - 1) << form->first_bit;
}

// The address that an instruction leads to or makes.
static uintptr_t target_of(const uint8_t *place) {
    enum { ADR_LOW_BIT = 29, ADR_LOW_MASK = 3 }; // adr and adrp keep two more bits there
    uint32_t instruction = instruction_at(place);
    const struct form *form = form_of(instruction);
    uintptr_t sign = (uintptr_t)1 << form->bits >> 1;
    uintptr_t field = (instruction & distance_mask(form)) >> form->first_bit;
    uintptr_t distance = ((field ^ sign) - sign) * INSTRUCTION_BYTES;
    if (form->kind == KIND_ADDRESS || form->kind == KIND_PAGE_ADDRESS)
        distance += instruction >> ADR_LOW_BIT & ADR_LOW_MASK;
    if (form->kind == KIND_PAGE_ADDRESS)
        return (((uintptr_t)place >> ADRP_PAGE_BITS) + distance) << ADRP_PAGE_BITS;
    return (uintptr_t)place + distance;
}

// In one store, since another thread may be fetching instructions from this page.
static uint8_t *put(uint8_t *place, uint32_t instruction) {
    __atomic_store_n((uint32_t *)(void *)place, instruction, __ATOMIC_RELAXED);
    return place + INSTRUCTION_BYTES;
}

// A jump or a branch like `instruction`, that leads to `target`.
static uint8_t *put_aimed(uint8_t *place, uint32_t instruction, uintptr_t target) {
    const struct form *form = form_of(instruction);
    uint32_t field = (uint32_t)((target - (uintptr_t)place) / INSTRUCTION_BYTES) << form->first_bit;
    return put(place, (instruction & ~distance_mask(form)) | (field & distance_mask(form)));
}

// Loads a register from the word that follows the next instruction. Returns that one's place.
static uint8_t *put_load(uint8_t *place, unsigned destination, uintptr_t value) {
    enum { LITERAL_DISTANCE = 2, LITERAL_FIRST_BIT = 5 };
    memcpy(place + (size_t)LITERAL_DISTANCE * INSTRUCTION_BYTES, &value, sizeof value);
    return put(place, OP_LDR_LITERAL | LITERAL_DISTANCE << LITERAL_FIRST_BIT | destination);
}

void write_near_jump(uint8_t *place, const void *target) {
    put_aimed(place, OP_B, (uintptr_t)target);
}

// The calling convention leaves x16 free for this.
void write_far_jump(uint8_t *place, const void *target) {
    enum { SCRATCH_REGISTER = 16 };
    put(put_load(place, SCRATCH_REGISTER, (uintptr_t)target), OP_BR_X16);
}

static bool jumps_back(const uint8_t *start, const uint8_t *end) {
    for (const uint8_t *place = start; place < end; place += INSTRUCTION_BYTES) {
        enum kind kind = form_of(instruction_at(place))->kind;
        if ((kind == KIND_JUMP || kind == KIND_BRANCH) && target_of(place) == (uintptr_t)start)
            return true;
    }
    return false;
}

const char *prologue_move(uint8_t *function, size_t size, uint8_t copy[MOVED_PROLOGUE_BYTES]) {
    const uint8_t *start = prologue_start(function);
    if (function + size <= start)
        return "its size is not known";
    if (jumps_back(start, function + size))
        return "it jumps back to its first instructions";
    uint32_t first = instruction_at(start);
    uintptr_t rest = (uintptr_t)start + INSTRUCTION_BYTES;
    switch (form_of(first)->kind) {
    case KIND_PLAIN:
        put_aimed(put(copy, first), OP_B, rest);
        break;
    case KIND_JUMP:
        put_aimed(copy, OP_B, target_of(start));
        break;
    case KIND_CALL: // the copy has no unwind tables, so the callee returns to the function itself
        put_aimed(put_load(copy, LINK_REGISTER, rest), OP_B, target_of(start));
        break;
    case KIND_BRANCH: // it reaches less far than a jump, so it now only chooses between two
        copy = put_aimed(copy, first, (uintptr_t)copy + 2 * (uintptr_t)INSTRUCTION_BYTES);
        put_aimed(put_aimed(copy, OP_B, rest), OP_B, target_of(start));
        break;
    case KIND_ADDRESS:
    case KIND_PAGE_ADDRESS:
        put_aimed(put_load(copy, first & REGISTER_MASK, target_of(start)), OP_B, rest);
        break;
    case KIND_IMMOVABLE:
        return "its first instructions cannot be moved";
    }
    return NULL;
}
