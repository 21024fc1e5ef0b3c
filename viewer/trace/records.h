// Reads the stream of records in a trace's table blocks. For the reader, symbols and `pack`.
#ifndef ARCTRACE_VIEWER_TRACE_RECORDS_H
#define ARCTRACE_VIEWER_TRACE_RECORDS_H

#include "format/varint.h"
#include "viewer/support/memory.h"
#include "viewer/trace/trace.h"

// The parts of a record that are still to be read. Reading past its end gives zeros, and sets
// `is_malformed`.
struct record {
    uint64_t type;
    const uint8_t *in;
    const uint8_t *end;
    bool is_malformed;
};

// Whether it has parts that an earlier release did not write.
static inline bool record_has_more(const struct record *record) {
    return record->in < record->end;
}

// Ends the reading of the record. Returns 0, for the caller to give as the value that it lacks.
uint64_t record_mark_malformed(struct record *record);

static inline uint64_t record_number(struct record *record) {
    uint64_t number;
    const uint8_t *after = varint_get(record->in, record->end, &number);
    if (!after)
        return record_mark_malformed(record);
    record->in = after;
    return number;
}

// A number that is at most `limit`.
uint32_t record_id(struct record *record, uint32_t limit);
// The number of items that follow, each of at least `parts` parts. It is checked against the bytes
// that are left, so it is safe to allocate that many.
size_t record_count(struct record *record, size_t parts);
// The bytes point into the record, and the string into the arena.
const uint8_t *record_bytes(struct record *record, size_t *size);
const char *record_string(struct record *record, struct arena *arena);

struct record_reader {
    const struct trace *trace;
    uint64_t position; // in the stream, of the next record
    uint64_t end;
    size_t next_block;
    ARRAY(uint8_t) window; // holds the stream up to the start of `next_block`
    size_t window_used;
};

// `position` is 0, or one that an earlier reader had between two records.
struct record_reader record_reader_open(const struct trace *trace, uint64_t position);
void record_reader_close(struct record_reader *reader);
// Returns false at the end, or at a record that was never finished. The record is good until the
// next call.
bool record_reader_next(struct record_reader *reader, struct record *record);

// Where the records of format/packed.h begin. Returns false if there are none.
bool trace_packed_records(const struct trace *trace, uint64_t *position);

#endif
