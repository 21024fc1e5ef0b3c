// Reading calls, for x86-64: see arch/arch.h. A claim is `mov %rax, %rdi` and then a call.
#ifndef ARCRT_ARCH_X86_64_CALLS_H
#define ARCRT_ARCH_X86_64_CALLS_H

#include <string.h>

#define MOV_RAX_TO_RDI "\x48\x89\xc7"
#define CALL_RELATIVE "\xe8"
#define CALL_THROUGH_SLOT "\xff\x15"
#define JUMP_THROUGH_SLOT "\xff\x25"
#define PUSH_IMMEDIATE "\x68"
#define PUSH_R11 "\x41\x53"
#define MOV_IMMEDIATE_TO_R11 "\x41\xbb"
#define ENDBR64 "\xf3\x0f\x1e\xfa"
#define BND_PREFIX "\xf2"

// Moves past `bytes` if they are next.
ALWAYS_INLINE bool take_code(const char **code, const char *bytes) {
    size_t length = strlen(bytes);
#pragma GCC unroll 4
    for (size_t i = 0; i < length; i++) {
        if ((*code)[i] != bytes[i])
            return false;
    }
    *code += length;
    return true;
}

// The address that a %rip-relative instruction refers to. `operand` is its last four bytes.
ALWAYS_INLINE const char *relative_target(const char *operand) {
    int32_t distance;
    memcpy(&distance, operand, sizeof distance);
    return operand + sizeof distance + distance;
}

ALWAYS_INLINE const void *arch_slot_of_stub(const void *function) {
    const char *code = function;
    take_code(&code, ENDBR64);
    if (take_code(&code, MOV_IMMEDIATE_TO_R11)) // only in the stubs of the linker mold
        code += sizeof(int32_t);
    take_code(&code, BND_PREFIX);
    return take_code(&code, JUMP_THROUGH_SLOT) ? relative_target(code) : NULL;
}

// The binder begins by pushing the number of the slot, for the loader.
ALWAYS_INLINE bool arch_is_binder(const void *function) {
    const char *code = function;
    take_code(&code, ENDBR64);
    return take_code(&code, PUSH_IMMEDIATE) || take_code(&code, PUSH_R11);
}

ALWAYS_INLINE const void *arch_slot_of_claim(const void *return_address) {
    const char *code = return_address;
    if (!take_code(&code, MOV_RAX_TO_RDI))
        return NULL;
    if (take_code(&code, CALL_RELATIVE))
        return arch_slot_of_stub(relative_target(code));
    return take_code(&code, CALL_THROUGH_SLOT) ? relative_target(code) : NULL;
}

#endif
