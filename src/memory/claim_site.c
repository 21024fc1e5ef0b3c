#include "memory/claim_site.h"

#include "arch/arch.h"
#include "support/modules.h"

#include <objc/objc-arc.h>

#include <string.h>

// When a program that is not position-independent takes a function's address, its own stub becomes
// that address for the whole process. A library's stub then leads to the program's.
enum { STUB_LIMIT = 2 };

// A lazily bound slot has no function before its first call, so go by the name that it will get.
static COLD enum claim claim_once_bound(const void *slot) {
    const char *name = module_name_for_plt_slot(slot);
    if (name && strcmp(name, "objc_retainAutoreleasedReturnValue") == 0)
        return CLAIM_RETAINED;
    if (name && strcmp(name, "objc_unsafeClaimAutoreleasedReturnValue") == 0)
        return CLAIM_UNRETAINED;
    return CLAIM_NONE;
}

enum claim claim_at(const void *return_address) {
    const void *slot = arch_slot_of_claim(return_address);
    for (int stubs = 0; slot && stubs < STUB_LIMIT; stubs++) {
        // Relaxed: another thread may be binding the slot, and either value gives the same answer.
        const void *function = load_relaxed((const void *const *)slot);
        if (likely(function == (const void *)objc_retainAutoreleasedReturnValue))
            return CLAIM_RETAINED;
        if (function == (const void *)objc_unsafeClaimAutoreleasedReturnValue)
            return CLAIM_UNRETAINED;
        if (!function)
            return CLAIM_NONE;
        if (arch_is_binder(function))
            return claim_once_bound(slot);
        slot = arch_slot_of_stub(function);
    }
    return CLAIM_NONE;
}
