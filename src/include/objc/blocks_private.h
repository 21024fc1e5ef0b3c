// The layout of a block, from clang's "Block Implementation Specification".
#ifndef ARCRT_BLOCKS_PRIVATE_H
#define ARCRT_BLOCKS_PRIVATE_H

#include <objc/objc-types.h>

#include <stdbool.h>

OBJC_BEGIN_DECLS

// A block without helpers has its encoding in the place of the first.
struct Block_descriptor {
    unsigned long reserved;
    unsigned long size;
    void (*copy_helper)(void *destination, void *source);
    void (*dispose_helper)(void *block);
    const char *encoding;
};

struct Block_layout {
    void *isa;
    int flags;
    int reserved;
    void (*invoke)(void *, ...);
    struct Block_descriptor *descriptor;
};

bool _Block_tryRetain(const void *block);
bool _Block_isDeallocating(const void *block);
void _Block_object_assign(void *destination, const void *value, int kind);
void _Block_object_dispose(const void *value, int kind);

// Makes blocks instances of a class _NSBlock below `root`. Returns NO if that is done already.
BOOL objc_create_block_classes_as_subclasses_of(Class root);

OBJC_END_DECLS

#endif
