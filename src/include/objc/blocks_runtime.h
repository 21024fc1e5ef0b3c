// Copying and releasing blocks.
#ifndef ARCRT_BLOCKS_RUNTIME_H
#define ARCRT_BLOCKS_RUNTIME_H

#include <objc/Availability.h>

#include <stdbool.h>

OBJC_BEGIN_DECLS

void *_Block_copy(const void *block);
void _Block_release(const void *block);

// A block's type encoding, or NULL if it has none.
const char *_Block_signature(void *block);
const char *block_getType_np(const void *block) OBJC_NONPORTABLE;
bool _Block_has_signature(void *block);

OBJC_END_DECLS

#define Block_copy(...) ((__typeof__(__VA_ARGS__))_Block_copy((const void *)(__VA_ARGS__)))
#define Block_release(...) _Block_release((const void *)(__VA_ARGS__))

#endif
