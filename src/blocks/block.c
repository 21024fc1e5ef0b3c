#include "blocks/block.h"

#include "dispatch/lookup.h"
#include "memory/birth.h"
#include "memory/retain.h"
#include "memory/teardown.h"
#include "memory/zombie.h"
#include "support/diagnostics.h"
#include "support/modules.h"

#include <stdlib.h>
#include <string.h>

// The compiler refers to the classes of stack and global blocks by these names, so their storage is
// here. They have no superclass, name in the class table or method until a root class adopts them.
#define BLOCK_CLASS(class_name, parent, extra_flags)                               \
    {                                                                              \
        .isa = &(struct objc_class){.name = (class_name)}, .superclass = (parent), \
        .name = (class_name), .flags = CLASS_BLOCK | CLASS_LOADED | (extra_flags), \
        .instance_size = sizeof(struct Block_layout),                              \
    }

static struct objc_class base_class = BLOCK_CLASS("_NSBlock", Nil, 0);
EXPORT struct objc_class _NSConcreteMallocBlock =
    BLOCK_CLASS("_NSConcreteMallocBlock", &base_class, 0);
EXPORT struct objc_class _NSConcreteStackBlock =
    BLOCK_CLASS("_NSConcreteStackBlock", &base_class, CLASS_UNCOUNTED);
EXPORT struct objc_class _NSConcreteGlobalBlock =
    BLOCK_CLASS("_NSConcreteGlobalBlock", &base_class, CLASS_UNCOUNTED);

static const Class block_classes[] = {&base_class, &_NSConcreteMallocBlock, &_NSConcreteStackBlock,
                                      &_NSConcreteGlobalBlock};

// The dynamic loader binds _NSConcreteStackBlock and the rest to the first library that defines
// them, even where this file uses them. If that is libBlocksRuntime, blocks have no classes, and
// its _Block_copy() retains no objects.
static void refuse_other_blocks_runtime(void) {
    const Class exported[] = {&_NSConcreteMallocBlock, &_NSConcreteStackBlock,
                              &_NSConcreteGlobalBlock};
    for (size_t i = 0; i < LENGTH_OF(exported); i++) {
        if (exported[i]->superclass == &base_class)
            continue;
        const struct link_map *other = module_of(exported[i]);
        if (!other || !*other->l_name)
            fatal("the program holds a blocks runtime of its own, which hides arcrt's. Link it "
                  "without libBlocksRuntime.a, or with arcrt before that");
        fatal("%s has a blocks runtime of its own, and comes before arcrt. Link arcrt before "
              "libBlocksRuntime and libdispatch, or run with LD_PRELOAD=%s",
              other->l_name, module_of(&base_class)->l_name);
    }
}

void block_classes_start(void) {
    refuse_other_blocks_runtime();
    HOLD(&class_lock);
    for (size_t i = 0; i < LENGTH_OF(block_classes); i++)
        class_attach_no_lock(block_classes[i], block_classes[i]->superclass);
}

BOOL objc_create_block_classes_as_subclasses_of(Class root) {
    if (!root || base_class.superclass)
        return NO;
    class_setSuperclass(&base_class, root);
    HOLD(&class_lock);
    for (size_t i = 0; i < LENGTH_OF(block_classes); i++)
        class_table_add_loaded_no_lock(block_classes[i]);
    return YES;
}

bool is_heap_block(const void *object) {
    return is_counted((id)object) && class_has(class_of((id)object), CLASS_BLOCK);
}

ALWAYS_INLINE id copy_to_heap(struct Block_layout *original) {
    size_t size = original->descriptor->size;
    struct Block_layout *block = malloc(size);
    if (!block)
        fatal("out of memory: a block needs %zu bytes", size);
    memcpy(block, original, size);
    block->flags |= BLOCK_NEEDS_FREE;
    object_begin((id)block, &_NSConcreteMallocBlock, size, (const void *)block->invoke);
    if (block->flags & BLOCK_HAS_COPY_DISPOSE)
        block->descriptor->copy_helper(block, original);
    return (id)block;
}

NAMED_FRAME void *_Block_copy(const void *pointer) {
    struct Block_layout *block = (struct Block_layout *)pointer;
    if (!block || (block->flags & BLOCK_IS_GLOBAL))
        return block;
    return block->flags & BLOCK_NEEDS_FREE ? retain((id)block) : copy_to_heap(block);
}

NAMED_FRAME void _Block_release(const void *block) {
    if (!release_fast((id)block))
        objc_release((id)block);
}

NAMED_FRAME id objc_retainBlock(id block) {
    return _Block_copy(block);
}

NAMED_FRAME void block_dispose(id object) {
    struct Block_layout *block = (struct Block_layout *)object;
    if (block->flags & BLOCK_HAS_COPY_DISPOSE)
        block->descriptor->dispose_helper(block);
    _objc_rootDealloc(object);
}

static id call_dead_block(id block) {
    zombie_was_messaged(block, "invoke");
    return return_zero(block, NULL);
}

static void *call_dead_block_stret(void *result, id block) {
    zombie_was_messaged(block, "invoke");
    return result;
}

void block_disarm(id object) {
    struct Block_layout *block = (struct Block_layout *)object;
    block->invoke = block->flags & BLOCK_USES_STRET
                        ? CAST_FUNCTION(void (*)(void *, ...), call_dead_block_stret)
                        : CAST_FUNCTION(void (*)(void *, ...), call_dead_block);
}

id object_copy_value(id value) {
    bool is_block = is_pointer(value) && class_has(class_of(value), CLASS_BLOCK);
    return is_block ? _Block_copy(value) : SEND(id, value, SEL_COPY);
}

bool _Block_tryRetain(const void *block) {
    return _objc_rootTryRetain((id)block);
}

bool _Block_isDeallocating(const void *block) {
    return _objc_rootIsDeallocating((id)block);
}

const char *block_getType_np(const void *pointer) {
    const struct Block_layout *block = pointer;
    if (!block || !(block->flags & BLOCK_HAS_SIGNATURE))
        return NULL;
    // A descriptor with no helpers has the signature where the first helper would be.
    return block->flags & BLOCK_HAS_COPY_DISPOSE ? block->descriptor->encoding
                                                 : (const char *)block->descriptor->copy_helper;
}

const char *_Block_signature(void *block) {
    return block_getType_np(block);
}

bool _Block_has_signature(void *block) {
    return block_getType_np(block) != NULL;
}
