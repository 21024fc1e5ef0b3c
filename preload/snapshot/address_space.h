// The process's writable memory during one snapshot: what can be read, and which block an address
// lies in. No other thread runs meanwhile.
#ifndef ARCTRACE_SNAPSHOT_ADDRESS_SPACE_H
#define ARCTRACE_SNAPSHOT_ADDRESS_SPACE_H

#include "preload/snapshot/address_filter.h"

// A block from malloc, or else a whole stretch of memory whose parts cannot be told apart.
struct memory_block {
    uintptr_t start;
    uintptr_t end;
    uint8_t *marks; // 0 at first, and for the caller's use, but for MEMORY_RESERVED_MARK
    bool is_from_malloc;
};

enum { MEMORY_RESERVED_MARK = 1 << 7 };

// Before opening: leaves a range out of the blocks.
void address_space_exclude(struct address_range range);

// False if /proc cannot be read. Close it even then.
// The argument is threads_locals_above().
bool address_space_open(size_t thread_locals_above);
void address_space_close(void);

// Whether all of malloc's memory could be told apart into blocks.
bool address_space_knows_heap(void);

// False for an address in a module, a stack, the shim's memory, a free block or nothing at all.
bool address_space_find_block(uintptr_t address, struct memory_block *block);

// Adds every address that is in some block.
void address_space_add_to_filter(struct address_filter *filter);

// The writable mapping in which an address lies, or an empty range.
struct address_range address_space_mapping_at(uintptr_t address);

// Visits the parts of a range that are writable and may have been written. Its ends need not be
// aligned; those of each part are, to a word.
typedef void range_visitor(struct address_range part);
void address_space_visit(struct address_range range, range_visitor *visit);

#endif
