// Reading a caller's machine code to see whether it claims a returned object at once.
#ifndef ARCRT_MEMORY_CLAIM_SITE_H
#define ARCRT_MEMORY_CLAIM_SITE_H

enum claim {
    CLAIM_NONE,
    CLAIM_RETAINED,   // objc_retainAutoreleasedReturnValue()
    CLAIM_UNRETAINED, // objc_unsafeClaimAutoreleasedReturnValue()
};

// The function to which the code at `return_address` passes the result, if it does nothing else.
enum claim claim_at(const void *return_address);

#endif
