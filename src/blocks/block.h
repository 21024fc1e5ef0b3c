// Blocks. One on the heap is an ordinary object with a packed isa, so counting, weak references,
// associations and zombies need nothing special for it.
#ifndef ARCRT_BLOCKS_BLOCK_H
#define ARCRT_BLOCKS_BLOCK_H

#include "memory/isa.h"

#include <objc/blocks_private.h>
#include <objc/blocks_runtime.h>

// The flags of a block, as clang's block ABI numbers them. A __block variable has the first two
// too.
enum {
    BLOCK_NEEDS_FREE = 1 << 24, // it is on the heap
    BLOCK_HAS_COPY_DISPOSE = 1 << 25,
    BLOCK_IS_GLOBAL = 1 << 28,
    BLOCK_USES_STRET = 1 << 29,
    BLOCK_HAS_SIGNATURE = 1 << 30,
};

static inline size_t block_size(id block) {
    return ((struct Block_layout *)block)->descriptor->size;
}

extern EXPORT struct objc_class _NSConcreteStackBlock;

// `object` is a pointer.
ALWAYS_INLINE bool is_stack_block(id object) {
    return isa_load(object) == (uintptr_t)&_NSConcreteStackBlock;
}

bool is_heap_block(const void *object);

// What a block does in the place of -dealloc.
void block_dispose(id block);

// Replaces a dead block's function, so that a call of it is reported as a message to a zombie.
void block_disarm(id block);

// What a `copy` property or association stores: an owned copy, or nil for nil.
id object_copy_value(id value);

// The count of a __block variable, or 0 while it is on the stack.
size_t byref_count(const void *byref);

void block_classes_start(void);

#endif
