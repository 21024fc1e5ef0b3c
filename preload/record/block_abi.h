// The parts of clang's block ABI that are the same on every runtime.
#ifndef ARCTRACE_RECORD_BLOCK_ABI_H
#define ARCTRACE_RECORD_BLOCK_ABI_H

#include <stddef.h>
#include <stdint.h>

enum {
    BLOCK_HAS_HELPERS = 1 << 25,

    // In a block_byref's flags. Without ARC the variable owns nothing.
    BYREF_LAYOUT_MASK = 7 << 28,
    BYREF_LAYOUT_STRONG = 3 << 28,

    // What _Block_object_assign and _Block_object_dispose are given.
    BLOCK_FIELD_IS_BLOCK = 7,
    BLOCK_FIELD_IS_BYREF = 8,
};

struct block;

struct block_descriptor {
    size_t reserved;
    size_t size;
    void (*copy)(struct block *to, const struct block *from); // these two, with BLOCK_HAS_HELPERS
    void (*dispose)(struct block *block);
};

// The captures follow.
struct block {
    const void *isa;
    uint32_t flags;
    uint32_t reserved;
    const void *function;
    const struct block_descriptor *descriptor;
};

// The box that a __block variable lives in, as it is with BLOCK_HAS_HELPERS. The variable follows.
struct block_byref {
    const void *isa;
    const struct block_byref *forwarding;
    uint32_t flags;
    uint32_t size;
    const void *helpers[2];
};

#endif
