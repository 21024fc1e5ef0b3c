// Heap blocks. A runtime runs the program's helpers in the middle of copying and releasing one, so
// those two are done here, to put the events in their places.
#ifndef ARCTRACE_ADAPTERS_HEAP_BLOCKS_H
#define ARCTRACE_ADAPTERS_HEAP_BLOCKS_H

#include "preload/adapters/common/objc_api.h"

// What the block ABI leaves to each runtime.
struct block_runtime {
    size_t count_offset; // of the 32-bit word of a `struct block` whose low bits are its count
    uint32_t count_mask;
    uint32_t byref_count_mask;              // in a block_byref's flags
    void (*clear_weak_variables)(id block); // or NULL
    void (*release_stack_block)(id block);  // or NULL, if retains of those are not followed
    Class zombie;                           // or NULL, for the class that dead objects have
};

extern INTERNAL const struct hook_set heap_block_hooks;

// NULL until the hooks are resolved. They are not if blocks come from some other library.
extern INTERNAL Class heap_block_class, stack_block_class;

void heap_blocks_start(const struct block_runtime *found);

ALWAYS_INLINE bool is_heap_block(const void *object) {
    return UNLIKELY(isa_of(object) == heap_block_class);
}

// _Block_copy and _Block_release.
id heap_block_copy(id object);
void heap_block_release(id object);

size_t heap_block_count(const void *block);
size_t heap_byref_count(const void *byref);

// The runtime may not have linked the class yet, and then it cannot be asked.
void heap_block_describe(struct class_description *description);

#endif
