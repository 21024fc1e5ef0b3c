// The numbers that send.S shares with C. cache.c checks them against the structures.
#ifndef ARCRT_DISPATCH_LAYOUT_H
#define ARCRT_DISPATCH_LAYOUT_H

#define TAG_MASK 7
#define ISA_CLASS_MASK 0x00007ffffffffff8
#define CLASS_CACHE_OFFSET 64
#define CACHE_PAGES_OFFSET 16
#define CACHE_PAGE_SLOTS 32
#define BLOCK_INVOKE_OFFSET 16

#endif
