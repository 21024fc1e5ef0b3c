// Bytes are read only as far as they have matched, so never past the end of an instruction.
#include "memory/claim_site.h"

#include "support/compiler.h"
#include "support/modules.h"

#include <objc/objc-arc.h>

#include <stdbool.h>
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

// A program's own stub can be a function's address for the whole process, so one may lead to
// another.
enum { STUB_LIMIT = 2 };

// Moves past `bytes` if they are next.
ALWAYS_INLINE bool take(const char **code, const char *bytes) {
    size_t length = strlen(bytes);
#pragma GCC unroll 4
    for (size_t i = 0; i < length; i++) {
        if ((*code)[i] != bytes[i])
            return false;
    }
    *code += length;
    return true;
}

// `operand` is an instruction's last four bytes.
ALWAYS_INLINE const char *relative_target(const char *operand) {
    int32_t distance;
    memcpy(&distance, operand, sizeof distance);
    return operand + sizeof distance + distance;
}

// The slot through which a stub of a procedure linkage table jumps, or NULL if this is no stub.
ALWAYS_INLINE const char *slot_of_stub(const char *code) {
    take(&code, ENDBR64);
    if (take(&code, MOV_IMMEDIATE_TO_R11)) // mold's
        code += sizeof(int32_t);
    take(&code, BND_PREFIX);
    return take(&code, JUMP_THROUGH_SLOT) ? relative_target(code) : NULL;
}

// Until its first call, a lazily bound slot leads to code that tells the loader which slot it is.
ALWAYS_INLINE bool is_binder(const char *code) {
    take(&code, ENDBR64);
    return take(&code, PUSH_IMMEDIATE) || take(&code, PUSH_R11);
}

static COLD enum claim claim_once_bound(const char *slot) {
    const char *name = module_name_for_plt_slot(slot);
    if (name && strcmp(name, "objc_retainAutoreleasedReturnValue") == 0)
        return CLAIM_RETAINED;
    if (name && strcmp(name, "objc_unsafeClaimAutoreleasedReturnValue") == 0)
        return CLAIM_UNRETAINED;
    return CLAIM_NONE;
}

enum claim claim_at(const void *return_address) {
    const char *code = return_address;
    const char *slot;
    if (!take(&code, MOV_RAX_TO_RDI))
        return CLAIM_NONE;
    if (take(&code, CALL_RELATIVE))
        slot = slot_of_stub(relative_target(code));
    else
        slot = take(&code, CALL_THROUGH_SLOT) ? relative_target(code) : NULL;

    for (int stubs = 0; slot && stubs < STUB_LIMIT; stubs++) {
        const char *function = load_relaxed((const char *const *)slot);
        if (likely(function == (const char *)objc_retainAutoreleasedReturnValue))
            return CLAIM_RETAINED;
        if (function == (const char *)objc_unsafeClaimAutoreleasedReturnValue)
            return CLAIM_UNRETAINED;
        if (!function)
            return CLAIM_NONE;
        if (is_binder(function))
            return claim_once_bound(slot);
        slot = slot_of_stub(function);
    }
    return CLAIM_NONE;
}
