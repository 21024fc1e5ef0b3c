// The files beside a trace that hold its earlier blocks, as units. There are several so that the
// oldest events can be dropped by deleting one, which any file system can do, and which does no
// harm to a reader that has it open.
//
// Each step leaves a trace that can be read, in case `run` is killed before the next.
#ifndef ARCTRACE_VIEWER_COMPACTOR_PARTS_H
#define ARCTRACE_VIEWER_COMPACTOR_PARTS_H

#include "format/compact.h"
#include "format/room.h"
#include "viewer/support/memory.h"

struct part {
    uint64_t size;
    uint64_t first_block; // its number
};

// Start from the path and the room, with a `descriptor` of -1.
struct parts {
    const char *trace_path;
    struct trace_room *room;
    uint32_t first; // the number of the oldest, which is also how many were dropped
    ARRAY(struct part) list;
    uint64_t size;  // of them all
    int descriptor; // of the newest, until parts_close_newest()
};

// Returns false if the unit could not be written.
bool parts_add(struct parts *parts, const struct trace_header *header,
               const struct trace_unit *unit, uint64_t block_number);
// Closes the newest part, so that a run may have more processes than `run` has descriptors.
void parts_close_newest(struct parts *parts);

void parts_drop_oldest(struct parts *parts);
void parts_drop_all(struct parts *parts);

// Makes one file of a compact trace and its parts. If that fails, they are still one trace.
void parts_join(struct parts *parts);

// Returns false unless all of it was written.
bool write_at(int descriptor, uint64_t offset, const void *bytes, size_t size);

#endif
