// Makes a block into a unit of a compact trace, and reads one back. Private to the reader and the
// compactor.
#ifndef ARCTRACE_VIEWER_TRACE_UNIT_H
#define ARCTRACE_VIEWER_TRACE_UNIT_H

#include "format/compact.h"

#include <stdbool.h>

// The buffers for one unit at a time.
struct unit_coder;

struct unit_coder *unit_coder_open(size_t block_size);
void unit_coder_close(struct unit_coder *coder);

// The unit's bytes follow it, and all is good until the coder's next use. The payload's size is in
// `block->committed`, and must fit a block.
const struct trace_unit *unit_of_block(struct unit_coder *coder, const struct trace_block *block,
                                       const uint8_t *payload);

// Fills in the magic and the check of a unit whose bytes follow it.
void unit_seal(struct trace_unit *unit);

enum unit_state {
    UNIT_SOUND,
    UNIT_DAMAGED, // but its size is likely to lead to the next
    UNIT_ABSENT,
};

enum unit_state unit_read(struct unit_coder *coder, int descriptor, uint64_t offset,
                          struct trace_unit *unit);

// Gives the first `size` bytes of the payload, or returns false if the unit is no longer sound. A
// forged one, which is sound and yet does not unpack, gives zeros, and those hold no event.
bool unit_read_payload(struct unit_coder *coder, int descriptor, uint64_t offset, uint8_t *payload,
                       size_t size);

#endif
