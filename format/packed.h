// What `arctrace pack` writes: a trace whose header, and then each of whose blocks, is one zstd
// frame. A reader can so reach any block directly, and `zstd -d` gives a plain trace. The tables
// end with the records below, whose parts are written as in records.h.
#ifndef ARCTRACE_FORMAT_PACKED_H
#define ARCTRACE_FORMAT_PACKED_H

#include "format/records.h"

#define TRACE_PACKED_MAGIC "\x28\xb5\x2f\xfd"

enum trace_packed_record {
    // enum trace_packed_flag, lost events, the time from which nothing counts, the number of gaps,
    // and for each: its first and last time
    // What the reader knew of the original, and the copy no longer shows. A trace that has this
    // record takes its symbols from those that follow, and never from binaries.
    TRACE_RECORD_COVERAGE = TRACE_RECORD_FIRST_PACKED,
    // frame, the frame that it called or 0, enum trace_packed_locations, the number of locations,
    // and for each, innermost first: the string ids of its function, file and module, address,
    // line, column, the function's line, whose code it is, enum trace_location_flag
    TRACE_RECORD_LOCATIONS,
    // address, size, whether it is the program's own, "name"
    TRACE_RECORD_GLOBAL,
    // the string id of the file, line, "text"
    TRACE_RECORD_SOURCE_LINE,
    // "question", the number of sites, and for each: a location as above, its module, the address
    // of its function, flags, its variable's kind, class and place, and the source of a store
    // What the checks found in machine code; see viewer/symbols/code_site.h.
    TRACE_RECORD_CODE_SITES,
};

enum trace_packed_flag {
    TRACE_PACKED_RUNNING = 1 << 0,
    TRACE_PACKED_WRAPPED = 1 << 1,
    TRACE_PACKED_DAMAGED = 1 << 2,
    TRACE_PACKED_DROPPED = 1 << 3,
};

enum trace_packed_locations {
    TRACE_LOCATIONS_OF_FRAME,
    TRACE_LOCATIONS_OF_TAIL_CALLS, // between the frame and the one that it called
};

enum trace_location_flag {
    TRACE_LOCATION_NAMED = 1 << 0,
    TRACE_LOCATION_INLINED = 1 << 1,
};

#endif
