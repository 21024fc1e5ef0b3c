// The numbers that every send.S shares with C, which checks them against its structures.
#ifndef ARCRT_ARCH_LAYOUT_H
#define ARCRT_ARCH_LAYOUT_H

#define TAG_MASK 7                 // the bits that mark a tagged pointer
#define CLASS_CACHE_OFFSET 64      // of `cache` in struct objc_class
#define CACHE_PAGES_OFFSET 16      // of `pages` in struct method_cache
#define CACHE_PAGE_SLOTS 32        // methods in one page of a cache
#define SELECTOR_SLOT_SHIFT 32     // where a selector's key has its slot: see classes/selector.h
#define SELECTOR_REGISTERED_BIT 63 // set in a key, and clear in the address of a name
#define BLOCK_INVOKE_OFFSET 16     // of `invoke` in struct Block_layout
#define TRAMPOLINE_SIZE 32         // of a block trampoline's code, and of its data
#define TRAMPOLINE_ENTRY_OFFSET 8  // of the function to jump to, in that data

#endif
