// GNUstep Base's NSCopyObject(), which copies an object's first word with the rest. A packed isa
// would give the copy the original's count and flags. The function cannot be interposed, but it
// begins by asking for the original's class, and that is the moment to make the isa raw.
#ifndef ARCRT_COMPAT_FOUNDATION_COPY_H
#define ARCRT_COMPAT_FOUNDATION_COPY_H

#include "support/compiler.h"
#include "support/modules.h"

#include <objc/objc-types.h>

// Empty until Base is loaded. Another thread may read it half written, and no code lies in a range
// whose start or size is still 0.
extern HIDDEN struct code_range foundation_copy_function;

// Called with each class that is loaded. Acts on NSObject.
void foundation_copy_adopt(Class cls);

void foundation_copy_prepare(id original);

ALWAYS_INLINE bool foundation_copy_is_calling(const void *return_address) {
    return (uintptr_t)return_address - foundation_copy_function.start <
           foundation_copy_function.size;
}

#endif
