// Reading calls, for aarch64: see arch/arch.h. A result is already where an argument goes, so clang
// marks a claim with an instruction that does nothing, `mov x29, x29`, before the call.
#ifndef ARCRT_ARCH_AARCH64_CALLS_H
#define ARCRT_ARCH_AARCH64_CALLS_H

#include "arch/aarch64/numbers.h"

#define MOV_X29_TO_X29 0xaa1d03fdU
#define BTI_C 0xd503245fU
#define AUTIASP 0xd50323bfU
#define AUTIBSP 0xd50323ffU
#define PUSH_X16_AND_X30 0xa9bf7bf0U
#define POP_X29_AND_X30 0xa8c17bfdU
#define BR_X17 0xd61f0220U

// Instructions that have an immediate operand, given here as 0. Each _NUMBER is the mask of that
// operand's bits in the instructions above it.
#define BRANCH 0x14000000U
#define BRANCH_AND_LINK 0x94000000U
#define BRANCH_NUMBER 0x03ffffffU
#define ADRP_X16 0x90000010U
#define ADRP_NUMBER_LOW 0x60000000U
#define ADRP_NUMBER_HIGH 0x00ffffe0U
#define ADRP_LOW_VALUES 4 // that the two bits of ADRP_NUMBER_LOW can have
#define LDP_X29_AND_X30_FROM_SP 0xa9407bfdU
#define PAIR_NUMBER 0x003f8000U
#define LDR_X17_FROM_X16 0xf9400211U
#define ADD_TO_X16 0x91000210U
#define ADD_TO_SP 0x910003ffU
#define OFFSET_NUMBER 0x003ffc00U

enum { ADRP_UNIT = 4096 }; // whatever the size of a page is

ALWAYS_INLINE int64_t unsigned_field(uint32_t instruction, uint32_t mask) {
    return (instruction & mask) >> __builtin_ctz(mask);
}

ALWAYS_INLINE int64_t signed_field(uint32_t instruction, uint32_t mask) {
    int64_t sign = INT64_C(1) << (__builtin_popcount(mask) - 1);
    return (unsigned_field(instruction, mask) ^ sign) - sign;
}

ALWAYS_INLINE bool is_instruction(uint32_t instruction, uint32_t wanted, uint32_t number_mask) {
    return (instruction & ~number_mask) == wanted;
}

ALWAYS_INLINE const uint32_t *after_landing_pad(const uint32_t *code) {
    return code + (*code == BTI_C);
}

// A stub is `adrp x16, page; ldr x17, [x16, offset]; add x16, x16, offset; br x17`. The linker mold
// leaves out the `add` where the slot is bound at start-up.
ALWAYS_INLINE const void *arch_slot_of_stub(const void *function) {
    const uint32_t *code = after_landing_pad(function);
    if (!is_instruction(code[0], ADRP_X16, ADRP_NUMBER_HIGH | ADRP_NUMBER_LOW) ||
        !is_instruction(code[1], LDR_X17_FROM_X16, OFFSET_NUMBER) ||
        code[2 + is_instruction(code[2], ADD_TO_X16, OFFSET_NUMBER)] != BR_X17)
        return NULL;
    int64_t units = signed_field(code[0], ADRP_NUMBER_HIGH) * ADRP_LOW_VALUES +
                    unsigned_field(code[0], ADRP_NUMBER_LOW);
    uintptr_t base = ((uintptr_t)code / ADRP_UNIT + units) * ADRP_UNIT;
    return (const uintptr_t *)base + unsigned_field(code[1], OFFSET_NUMBER);
}

// The binder begins by saving x16, in which the stub has left the slot's address.
ALWAYS_INLINE bool arch_is_binder(const void *function) {
    return *after_landing_pad(function) == PUSH_X16_AND_X30;
}

// What follows the epilogue of an unoptimized function, or NULL if this is no such epilogue.
ALWAYS_INLINE const uint32_t *after_epilogue(const uint32_t *code) {
    if (code[0] == POP_X29_AND_X30)
        code += 1;
    else if (is_instruction(code[0], LDP_X29_AND_X30_FROM_SP, PAIR_NUMBER) &&
             is_instruction(code[1], ADD_TO_SP, OFFSET_NUMBER) &&
             unsigned_field(code[1], OFFSET_NUMBER) <= ARCH_TAIL_CLAIM_FRAME_LIMIT)
        code += 2;
    else
        return NULL;
    return code + (*code == AUTIASP || *code == AUTIBSP);
}

// The marker alone would not tell which function claims, nor that it is this runtime's. At -O0, a
// function that passes the result on as retained, such as a -copy, claims it by a tail call.
ALWAYS_INLINE const void *arch_slot_of_claim(const void *return_address) {
    const uint32_t *code = return_address;
    if (*code++ != MOV_X29_TO_X29)
        return NULL;
    if (unlikely(!is_instruction(*code, BRANCH_AND_LINK, BRANCH_NUMBER))) {
        code = after_epilogue(code);
        if (!code || !is_instruction(*code, BRANCH, BRANCH_NUMBER))
            return NULL;
    }
    return arch_slot_of_stub(code + signed_field(*code, BRANCH_NUMBER));
}

#endif
