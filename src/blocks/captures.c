// What a block's copy and dispose helpers call for each capture, and __block variables.
#include "blocks/block.h"

#include "memory/retain.h"
#include "support/allocate.h"

#include <stdlib.h>
#include <string.h>

// The kinds of capture, as clang's block ABI numbers them.
enum {
    FIELD_IS_OBJECT = 3,
    FIELD_IS_BLOCK = 7,
    FIELD_IS_BYREF = 8,
    FIELD_IS_WEAK = 16,
    CALLER_IS_BYREF = 128, // without ARC, a __block variable does not own what it holds
};

// The header of a __block variable. The one on the stack forwards to its copy once there is one.
struct byref {
    void *isa;
    struct byref *forwarding;
    int flags; // on the heap, also the count, which changes atomically
    int size;
    void (*keep)(struct byref *destination, struct byref *source); // with BLOCK_HAS_COPY_DISPOSE
    void (*destroy)(struct byref *byref);
};

enum {
    BYREF_COUNT_MASK = BLOCK_NEEDS_FREE - 1,
    BYREF_FIRST_COUNT = 2, // one for the block, and one for the variable's own scope
};

// Only the thread whose stack holds the variable can make the first copy.
ALWAYS_INLINE struct byref *move_to_heap(struct byref *original) {
    struct byref *byref = allocate(original->size);
    bool has_helpers = original->flags & BLOCK_HAS_COPY_DISPOSE;
    memcpy(byref, original, has_helpers ? sizeof *byref : (size_t)original->size);
    byref->flags |= BLOCK_NEEDS_FREE | BYREF_FIRST_COUNT;
    byref->forwarding = original->forwarding = byref;
    if (has_helpers)
        byref->keep(byref, original);
    return byref;
}

// A count that reaches its limit stays there, and the variable is never freed. Returns the new one.
// The change acquires and releases, so whoever frees the variable sees what its other owners wrote.
static int add_to_count(struct byref *byref, int amount) {
    int flags = load_relaxed(&byref->flags);
    while ((flags & BYREF_COUNT_MASK) != BYREF_COUNT_MASK) {
        if (__atomic_compare_exchange_n(&byref->flags, &flags, flags + amount, true,
                                        __ATOMIC_ACQ_REL, __ATOMIC_RELAXED))
            return (flags + amount) & BYREF_COUNT_MASK;
    }
    return BYREF_COUNT_MASK;
}

// Relaxed: this flag is set before any other thread can have the variable, and never changes.
static bool is_on_heap(const struct byref *byref) {
    return load_relaxed(&byref->flags) & BLOCK_NEEDS_FREE;
}

ALWAYS_INLINE struct byref *byref_copy(struct byref *byref) {
    if (!is_on_heap(byref))
        return move_to_heap(byref);
    add_to_count(byref, 1);
    return byref;
}

ALWAYS_INLINE void byref_release(struct byref *byref) {
    if (!is_on_heap(byref) || add_to_count(byref, -1) != 0)
        return;
    if (byref->flags & BLOCK_HAS_COPY_DISPOSE)
        byref->destroy(byref);
    free(byref);
}

size_t byref_count(const void *pointer) {
    const struct byref *byref = ((const struct byref *)pointer)->forwarding;
    return is_on_heap(byref) ? load_relaxed(&byref->flags) & BYREF_COUNT_MASK : 0;
}

NAMED_FRAME void _Block_object_assign(void *destination, const void *value, int kind) {
    switch (kind) {
    case FIELD_IS_OBJECT:
        retain((id)value);
        break;
    case FIELD_IS_BLOCK:
        value = _Block_copy(value);
        break;
    case FIELD_IS_BYREF:
    case FIELD_IS_BYREF | FIELD_IS_WEAK:
        value = byref_copy(((const struct byref *)value)->forwarding);
        break;
    default:
        break;
    }
    *(const void **)destination = value;
}

NAMED_FRAME void _Block_object_dispose(const void *value, int kind) {
    switch (kind) {
    case FIELD_IS_OBJECT:
        objc_release((id)value);
        break;
    case FIELD_IS_BLOCK:
        _Block_release(value);
        break;
    case FIELD_IS_BYREF:
    case FIELD_IS_BYREF | FIELD_IS_WEAK:
        byref_release(((const struct byref *)value)->forwarding);
        break;
    default:
        break;
    }
}
