// What `arctrace run` makes of a trace: a header whose version is TRACE_VERSION_COMPACT, padded to
// TRACE_HEADER_SIZE, and then units, each of which stands for one block. docs/trace-format.md
// describes the streams of a unit, and the parts in which a running program's units wait.
#ifndef ARCTRACE_FORMAT_COMPACT_H
#define ARCTRACE_FORMAT_COMPACT_H

#include "format/file.h"

// Part N of a trace is named by the trace's path, this, and N in decimal.
#define TRACE_PART_SUFFIX ".part"

enum { TRACE_MAX_PARTS = 256 };

enum trace_unit_method {
    TRACE_UNIT_BYTES = 1, // one zstd frame, of the block's payload
    TRACE_UNIT_STREAMS,   // one for each enum trace_stream, into which the events were split
};

// It is followed by `size` bytes.
struct trace_unit {
    // Its `check` covers this header and those bytes, and not the payload that they stand for.
    struct trace_block block;
    uint32_t method; // enum trace_unit_method
    uint32_t size;
};

enum { TRACE_UNIT_HEADER_SIZE = 56 };
_Static_assert(sizeof(struct trace_unit) == TRACE_UNIT_HEADER_SIZE,
               "the unit header has no padding");

enum trace_stream {
    TRACE_STREAM_CODES,   // kinds, stacks and whatever else is the same in each turn of a program's
                          // loop
    TRACE_STREAM_TIMES,   // the ticks in the events' words
    TRACE_STREAM_NUMBERS, // the fields that change from one turn of a loop to the next
    TRACE_STREAM_COUNT,
};

// In the stream of codes an event starts with 32 bits: the low 6 of its word, and then these.
enum {
    TRACE_CODE_TIME_SHIFT = 6,   // 2 bits: how many bytes its ticks take in the stream of times
    TRACE_CODE_COUNT_SHIFT = 8,  // 4 bits
    TRACE_CODE_STACK_SHIFT = 12, // 20 bits
};

enum {
    // An object whose slot is not refilled is named by one byte. A value below this is how many
    // events lie between this one and the last with that slot. Any other is the slot plus this.
    TRACE_CODE_SLOT = 192,
    // A number is stored as its difference from an earlier one, its base. There are this many
    // bases, chosen by the event's stack or by its class.
    TRACE_SITE_BASES = 1024,
    TRACE_CLASS_BASES = 256,
};

#endif
