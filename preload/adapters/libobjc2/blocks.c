// Heap blocks. libobjc2 counts one in its `reserved` word, and runs the program's helpers in the
// middle of copying and releasing it, so those two are done here to put the events in their places.
#include "preload/adapters/libobjc2/libobjc2.h"

#include "preload/adapters/zombie_class.h"
#include "preload/record/block_abi.h"

#include <stdlib.h>

enum { BYREF_COUNT_MASK = 0xffffff };

Class libobjc2_heap_block_class;

static struct {
    id (*copy)(id block);
    void (*release)(id block);
    void (*assign)(void *destination, id value, int kind);
    void (*dispose)(id value, int kind);
    BOOL (*delete_weak_references)(id object);
    Class stack_class;
} original;

size_t libobjc2_block_count(const void *object) {
    return __atomic_load_n(&((const struct block *)object)->reserved, __ATOMIC_RELAXED);
}

size_t libobjc2_byref_count(const void *byref) {
    return ((const struct block_byref *)byref)->flags & BYREF_COUNT_MASK;
}

ALWAYS_INLINE id move_to_heap(const struct block *on_stack) {
    size_t size = on_stack->descriptor->size;
    struct block *block = malloc(size);
    if (!block)
        return NULL;
    memcpy(block, on_stack, size);
    block->isa = libobjc2_heap_block_class;
    block->reserved = 1;
    {
        OBJECT_SCOPE(block);
        record_alloc(block, libobjc2_heap_block_class, size, block->function);
    }
    if (block->flags & BLOCK_HAS_HELPERS)
        block->descriptor->copy(block, on_stack);
    COMPILER_BARRIER();
    return block;
}

id libobjc2_block_copy(id object) {
    if (UNLIKELY(object == weak_load_target))
        return original.copy(object);
    if (shadow_state(object) == SHADOW_UNKNOWN)
        return object && isa_of(object) == original.stack_class ? move_to_heap(object)
                                                                : original.copy(object);
    OBJECT_SCOPE(object);
    if (shadow_state(object) == SHADOW_DEAD)
        record_dead_message(object, "retain");
    else if (original.copy(object) && isa_of(object) == libobjc2_heap_block_class)
        record_retain(object, libobjc2_heap_block_class, libobjc2_block_count(object));
    return object;
}

// Returns whether that was the last reference.
ALWAYS_INLINE bool drop_reference(struct block *block) {
    OBJECT_SCOPE(block);
    unsigned state = shadow_state(block);
    if (state == SHADOW_DEAD) {
        record_dead_message(block, "release");
        return false;
    }
    if (block->isa != libobjc2_heap_block_class)
        return false;
    if (libobjc2_block_count(block) == 0) {
        record_fault(TRACE_RELEASE_WHILE_DYING, &(struct trace_event){.kind = TRACE_FAULT},
                     &(struct subject){block, block->isa, 0});
        return false;
    }
    size_t count = __atomic_sub_fetch(&block->reserved, 1, __ATOMIC_ACQ_REL);
    record_release(block, block->isa, count);
    return count == 0 && state == SHADOW_LIVE;
}

void libobjc2_block_release(id object) {
    if (shadow_state(object) == SHADOW_UNKNOWN)
        return original.release(object);
    struct block *block = object;
    if (!drop_reference(block))
        return;
    if (block->flags & BLOCK_HAS_HELPERS)
        block->descriptor->dispose(block);
    original.delete_weak_references(block);
    if (is_weakly_referenced(block))
        weak_record_free(block);

    size_t size = block->descriptor->size;
    Class zombie = zombie_class();
    {
        OBJECT_SCOPE(block);
        record_free(block, libobjc2_heap_block_class, libobjc2_block_count(block), size);
        block->isa = zombie;
    }
    quarantine_add(block, size);
}

static bool is_plain_block(int kind) {
    return (kind & BLOCK_FIELD_IS_BLOCK) == BLOCK_FIELD_IS_BLOCK && !(kind & BLOCK_FIELD_IS_BYREF);
}

static void hook_assign(void *destination, id value, int kind) {
    if (!is_plain_block(kind))
        return original.assign(destination, value, kind);
    *(id *)destination = libobjc2_block_copy(value);
}

static void hook_dispose(id value, int kind) {
    if (!is_plain_block(kind))
        return original.dispose(value, kind);
    libobjc2_block_release(value);
}

static const struct binding bindings[] = {
    {"_Block_copy", &original.copy, libobjc2_block_copy, false},
    {"_Block_release", &original.release, libobjc2_block_release, false},
    {"_Block_object_assign", &original.assign, hook_assign, false},
    {"_Block_object_dispose", &original.dispose, hook_dispose, false},
    {"objc_delete_weak_refs", &original.delete_weak_references, NULL, false},
    {"_NSConcreteStackBlock", (void *)&original.stack_class, NULL, false},
    {"_NSConcreteMallocBlock", (void *)&libobjc2_heap_block_class, NULL, false},
};

const struct hook_set libobjc2_block_hooks = {bindings, COUNT_OF(bindings)};
