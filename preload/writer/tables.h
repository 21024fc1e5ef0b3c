// Writes the tables: the records of classes, stacks, snapshots and so on (format/records.h), which
// the ring never overwrites. Every function needs the recorder's lock. A failure stops the
// recording, so callers have nothing to check.
#ifndef ARCTRACE_WRITER_TABLES_H
#define ARCTRACE_WRITER_TABLES_H

#include "format/records.h"

#include <stddef.h>
#include <stdint.h>

// A record is built part by part, one at a time, and then committed.
void table_put_number(uint64_t number);
void table_put_bytes(const void *bytes, size_t size);
void table_put_string(const char *text);

// Returns the record's number among those of its type, from 1.
uint32_t table_commit(enum trace_record type);

// Adds whole records, of types that are not numbered.
void tables_append(const uint8_t *records, size_t size);

// The id of a string record with this text, which is written the first time. This one alone takes
// the lock itself.
uint32_t table_intern_string(const char *text);

void tables_seal(void);
void tables_reset_in_child(void);

#endif
