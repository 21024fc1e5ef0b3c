// The numbers that every send.S shares with C, which checks them against its structures.
#ifndef ARCRT_DISPATCH_LAYOUT_H
#define ARCRT_DISPATCH_LAYOUT_H

#define TAG_MASK 7
#define CLASS_CACHE_OFFSET 64
#define CACHE_PAGES_OFFSET 16
#define CACHE_PAGE_SLOTS 32
#define SELECTOR_SLOT_SHIFT 32
#define SELECTOR_REGISTERED_BIT 63
#define BLOCK_INVOKE_OFFSET 16
#define TRAMPOLINE_SIZE 32
#define TRAMPOLINE_ENTRY_OFFSET 8

#endif
