// The compact form in which the fuzzer mutates a trace. A file is mostly padding, checksums and
// differences from the event before, which would waste nearly every mutation.
//
// An input is a `struct input_head`, and then chunks: a tag, a 16-bit size, and that many bytes.
#ifndef ARCTRACE_TESTS_FUZZ_CHUNKS_H
#define ARCTRACE_TESTS_FUZZ_CHUNKS_H

#include "format/events.h"
#include "viewer/pack/writer.h"

struct input_head {
    uint8_t job;   // what is done with the trace
    uint8_t flags; // enum trace_file_flag
    uint8_t ending;
    uint8_t missing_features;
    uint8_t traits; // enum input_trait
};

enum input_trait {
    INPUT_HAS_RING = 1 << 0,
    INPUT_HAS_DROPPED = 1 << 1,
    INPUT_HAS_WRAPPED = 1 << 2, // each lane has lost its first event
    INPUT_IS_UNPACKED = 1 << 3, // the records that `pack` adds are left out
};

// A tag below CHUNK_EVENT is the type of a record, whose parts are the chunk's bytes.
enum chunk_tag {
    CHUNK_EVENT = 0x80, // one event, as a varint for each member
    CHUNK_BLOCK = 0xc0, // the payload of a block of events
    CHUNK_FORM_MASK = 0xc0,

    CHUNK_LANE_MASK = 7,
    // Of a block:
    CHUNK_FOLLOWS_LOSS = 1 << 3,
    CHUNK_IS_FULL = 1 << 4,
    CHUNK_STARTS_LATE = 1 << 5,
};

enum { CHUNK_HEAD_SIZE = 3 };

struct chunk {
    unsigned tag;
    const uint8_t *bytes;
    size_t size;
};

typedef ARRAY(struct chunk) chunk_array;

// Whether an input is to be read as a trace file instead.
bool input_is_file(const uint8_t *data, size_t size);
// The chunks point into `data`. The caller frees the array's items.
chunk_array input_chunks(const uint8_t *data, size_t size);
void put_chunk(byte_array *out, struct chunk chunk);

void put_event(byte_array *out, const struct trace_event *event);
// Members that the chunk has no bytes for are 0.
struct trace_event chunk_event(struct chunk chunk);

// Writes the trace file that an input stands for.
void input_write_trace(const uint8_t *data, size_t size, FILE *out);

#endif
