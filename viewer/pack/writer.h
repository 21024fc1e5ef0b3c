// Writes a trace file, plain or packed: the header, and then its blocks.
#ifndef ARCTRACE_VIEWER_PACK_WRITER_H
#define ARCTRACE_VIEWER_PACK_WRITER_H

#include "format/file.h"
#include "viewer/support/memory.h"

#include <stdio.h>

// Bytes that are being put together: the parts of a record, or a stream of records.
typedef ARRAY(uint8_t) byte_array;

void put_bytes(byte_array *out, const void *bytes, size_t size);
void put_number(byte_array *out, uint64_t number);
void put_string(byte_array *out, const char *text);
// Appends the parts as one record, and empties them.
void put_record(byte_array *out, uint64_t type, byte_array *parts);

struct writer;

// Errors in writing are left in `out`, for its owner to find.
struct writer *writer_open(FILE *out, const struct trace_header *header, bool is_packed);
void writer_close(struct writer *writer);

// Fills in the magic and the checksum. The payload's size is in `block.committed`.
void writer_add_block(struct writer *writer, struct trace_block block, const uint8_t *payload);

// Adds the last `size` bytes of the tables, which begin at `position` in their stream.
void writer_add_tables(struct writer *writer, uint64_t position, const uint8_t *bytes, size_t size);
// How many blocks that takes.
size_t table_block_count(size_t block_size, size_t size);

#endif
