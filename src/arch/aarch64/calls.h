// Reading calls, for aarch64: see arch/arch.h. A result is already where an argument goes, so clang
// marks a claim with an instruction that does nothing, `mov x29, x29`, before the call.
#ifndef ARCRT_ARCH_AARCH64_CALLS_H
#define ARCRT_ARCH_AARCH64_CALLS_H

#define MOV_X29_TO_X29 0xaa1d03fdU
#define BTI_C 0xd503245fU
#define PUSH_X16_AND_X30 0xa9bf7bf0U
#define BR_X17 0xd61f0220U

// These are given with 0 for their number, whose bits follow.
#define BL 0x94000000U
#define BL_NUMBER 0x03ffffffU
#define ADRP_X16 0x90000010U
#define ADRP_NUMBER_LOW 0x60000000U
#define ADRP_NUMBER_HIGH 0x00ffffe0U
#define LDR_X17_FROM_X16 0xf9400211U
#define ADD_TO_X16 0x91000210U
#define OFFSET_NUMBER 0x003ffc00U

enum { ADRP_UNIT = 4096 }; // whatever the size of a page is

ALWAYS_INLINE int64_t unsigned_field(uint32_t instruction, uint32_t mask) {
    return (instruction & mask) >> __builtin_ctz(mask);
}

ALWAYS_INLINE int64_t signed_field(uint32_t instruction, uint32_t mask) {
    int64_t sign = INT64_C(1) << (__builtin_popcount(mask) - 1);
    return (unsigned_field(instruction, mask) ^ sign) - sign;
}

ALWAYS_INLINE const uint32_t *after_landing_pad(const uint32_t *code) {
    return code + (*code == BTI_C);
}

ALWAYS_INLINE const void *arch_slot_of_stub(const void *function) {
    const uint32_t *code = after_landing_pad(function);
    if ((code[0] & ~(ADRP_NUMBER_HIGH | ADRP_NUMBER_LOW)) != ADRP_X16 ||
        (code[1] & ~OFFSET_NUMBER) != LDR_X17_FROM_X16 ||
        (code[2] & ~OFFSET_NUMBER) != ADD_TO_X16 || code[3] != BR_X17)
        return NULL;
    int64_t units =
        signed_field(code[0], ADRP_NUMBER_HIGH) * 4 + unsigned_field(code[0], ADRP_NUMBER_LOW);
    uintptr_t base = ((uintptr_t)code / ADRP_UNIT + units) * ADRP_UNIT;
    return (const uintptr_t *)base + unsigned_field(code[1], OFFSET_NUMBER);
}

// It begins by saving x16, in which the stub has left the slot's address.
ALWAYS_INLINE bool arch_is_binder(const void *function) {
    return *after_landing_pad(function) == PUSH_X16_AND_X30;
}

// The marker alone would not tell which function claims, nor that it is this runtime's.
ALWAYS_INLINE const void *arch_slot_of_claim(const void *return_address) {
    const uint32_t *code = return_address;
    if (code[0] != MOV_X29_TO_X29 || (code[1] & ~BL_NUMBER) != BL)
        return NULL;
    return arch_slot_of_stub(&code[1] + signed_field(code[1], BL_NUMBER));
}

#endif
