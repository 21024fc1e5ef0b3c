// A block of the trace file, from its start to its reuse. Other processes read it meanwhile with no
// lock, so these functions store its fields in an order that those can rely on.
//
// All but block_payload() need the recorder's lock.
#ifndef ARCTRACE_WRITER_BLOCK_H
#define ARCTRACE_WRITER_BLOCK_H

#include "format/file.h"

// Fills in a new or reused block's header.
void block_begin(struct trace_block *block, const struct trace_block *fields);

// Checksums what has been committed. The block's writer may be adding more.
void block_seal(struct trace_block *block);

// Seals an event block that has filled, and gives it its number.
void block_finish(struct trace_block *block);

// Whether `arctrace run` has packed the oldest full block, so that reusing it loses no event.
bool block_oldest_is_saved(void);
// That block is about to be used again.
void block_count_reuse(void);

static inline uint8_t *block_payload(struct trace_block *block) {
    return (uint8_t *)(block + 1);
}

#endif
