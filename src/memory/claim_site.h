// Reading a caller's machine code to see whether it claims a returned object at once.
#ifndef ARCRT_MEMORY_CLAIM_SITE_H
#define ARCRT_MEMORY_CLAIM_SITE_H

#include <stdbool.h>

// Whether the code at `return_address` does nothing but pass the result to
// objc_retainAutoreleasedReturnValue() or objc_unsafeClaimAutoreleasedReturnValue().
bool is_claim_site(const void *return_address);

#endif
