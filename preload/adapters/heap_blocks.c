#include "preload/adapters/heap_blocks.h"

#include "preload/adapters/life.h"
#include "preload/adapters/zombie_class.h"
#include "preload/record/block_abi.h"
#include "preload/record/class_abi.h"
#include "preload/session/faults.h"

#include <stdlib.h>

Class heap_block_class, stack_block_class;

static struct block_runtime runtime;

static struct {
    id (*copy)(id block);
    void (*release)(id block);
    void (*assign)(void *destination, id value, int kind);
    void (*dispose)(id value, int kind);
} original;

void heap_blocks_start(const struct block_runtime *found) {
    runtime = *found;
}

void heap_block_describe(struct class_description *description) {
    const char *name = ((const struct class_prefix *)heap_block_class)->name;
    *description = (struct class_description){.name = name ? name : "_NSConcreteMallocBlock",
                                              .flags = TRACE_CLASS_BLOCK};
}

ALWAYS_INLINE uint32_t *count_word(const void *block) {
    return (uint32_t *)((uintptr_t)block + runtime.count_offset);
}

size_t heap_block_count(const void *block) {
    return __atomic_load_n(count_word(block), __ATOMIC_RELAXED) & runtime.count_mask;
}

size_t heap_byref_count(const void *byref) {
    return ((const struct block_byref *)byref)->flags & runtime.byref_count_mask;
}

ALWAYS_INLINE size_t add_to_count(id block, int step) {
    return __atomic_add_fetch(count_word(block), (uint32_t)step, __ATOMIC_ACQ_REL) &
           runtime.count_mask;
}

ALWAYS_INLINE id move_to_heap(const struct block *on_stack) {
    size_t size = on_stack->descriptor->size;
    struct block *block = malloc(size);
    if (!block)
        return NULL;
    memcpy(block, on_stack, size);
    block->isa = heap_block_class;
    *count_word(block) = (*count_word(block) & ~runtime.count_mask) | 1;
    life_begin(block, heap_block_class, size, block->function);
    if (block->flags & BLOCK_HAS_HELPERS)
        block->descriptor->copy(block, on_stack);
    COMPILER_BARRIER();
    return block;
}

id heap_block_copy(id object) {
    if (UNLIKELY(object == weak_load_target))
        return original.copy(object);
    if (shadow_state(object) == SHADOW_UNKNOWN)
        return object && isa_of(object) == stack_block_class ? move_to_heap(object)
                                                             : original.copy(object);
    OBJECT_LOCK_SCOPE(object);
    if (shadow_state(object) == SHADOW_DEAD)
        report_dead_message(object, "retain");
    else if (isa_of(object) == heap_block_class)
        record_retain(object, heap_block_class, add_to_count(object, +1));
    return object;
}

// Returns whether that was the last reference.
ALWAYS_INLINE bool drop_reference(id block) {
    OBJECT_LOCK_SCOPE(block);
    unsigned state = shadow_state(block);
    if (state == SHADOW_DEAD) {
        report_dead_message(block, "release");
        return false;
    }
    if (isa_of(block) != heap_block_class)
        return false;
    if (heap_block_count(block) == 0) {
        life_ignore_release(block, heap_block_class);
        return false;
    }
    size_t count = add_to_count(block, -1);
    record_release(block, heap_block_class, count);
    return count == 0 && state == SHADOW_LIVE;
}

void heap_block_release(id object) {
    if (shadow_state(object) == SHADOW_UNKNOWN) {
        bool is_followed =
            runtime.release_stack_block && object && isa_of(object) == stack_block_class;
        return (is_followed ? runtime.release_stack_block : original.release)(object);
    }
    struct block *block = object;
    if (!drop_reference(block))
        return;
    if (block->flags & BLOCK_HAS_HELPERS)
        block->descriptor->dispose(block);
    if (runtime.clear_weak_variables)
        runtime.clear_weak_variables(block);
    size_t size = block->descriptor->size;
    life_end(block, runtime.zombie ? runtime.zombie : zombie_class(), size, size, false);
}

static bool is_plain_block(int kind) {
    return (kind & BLOCK_FIELD_IS_BLOCK) == BLOCK_FIELD_IS_BLOCK && !(kind & BLOCK_FIELD_IS_BYREF);
}

static void hook_assign(void *destination, id value, int kind) {
    if (!is_plain_block(kind))
        return original.assign(destination, value, kind);
    *(id *)destination = heap_block_copy(value);
}

static void hook_dispose(id value, int kind) {
    if (!is_plain_block(kind))
        return original.dispose(value, kind);
    heap_block_release(value);
}

static const struct binding bindings[] = {
    {"_Block_copy", &original.copy, heap_block_copy, false},
    {"_Block_release", &original.release, heap_block_release, false},
    {"_Block_object_assign", &original.assign, hook_assign, false},
    {"_Block_object_dispose", &original.dispose, hook_dispose, false},
    {"_NSConcreteStackBlock", (void *)&stack_block_class, NULL, false},
    {"_NSConcreteMallocBlock", (void *)&heap_block_class, NULL, false},
};

const struct hook_set heap_block_hooks = {bindings, COUNT_OF(bindings)};
