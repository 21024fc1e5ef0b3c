// An open trace file: its header, what it covers, and its tables. cursor.h reads its events.
//
// The tables are in memory; events and snapshots stay in the file. Every look-up takes any id:
// 0 or an unknown one gives an empty entry, never NULL. Everything returned lives until the trace
// is closed. Strings come from the traced program, so print them through support/text.h.
#ifndef ARCTRACE_VIEWER_TRACE_TRACE_H
#define ARCTRACE_VIEWER_TRACE_TRACE_H

#include "format/events.h"
#include "format/file.h"
#include "format/records.h"
#include "viewer/support/error.h"

struct trace;

enum trace_end {
    TRACE_END_EXIT,
    TRACE_END_QUICK_EXIT,
    TRACE_END_EXEC,
    TRACE_END_FAULT,
    TRACE_END_RUNNING,
    TRACE_END_KILLED, // or crashed, or recording stopped before the end
};

// What the trace cannot tell. All of it is known as soon as the trace is open.
struct trace_coverage {
    uint64_t events;      // that a cursor delivers
    uint64_t lost_events; // overwritten, dropped or damaged; a lower bound if `damaged`
    bool wrapped;         // the start is missing: the events begin with a TRACE_GAP
    bool dropped;         // some events are missing at unknown times, with no TRACE_GAP
    bool forked;          // objects may predate the trace
    bool filtered;        // see the header's `class_filter`
    bool paused;          // the program paused the recording at some time
    bool incomplete;      // recording stopped early; see the header's `stop_reason`
    bool unfollowed;      // it stopped because the shim could not follow the runtime
    bool damaged;         // the file is cut or corrupt, and only its sound parts are read
    bool packed;
    bool has_snapshot; // a whole one
    enum trace_end ended;
};

struct trace_module {
    uint64_t bias;
    uint64_t start;
    uint64_t end;
    uint32_t flags; // enum trace_module_flag
    const char *path;
    const uint8_t *build_id;
    size_t build_id_size;
};

// Addresses are less the module's bias.
struct trace_frame {
    uint32_t module;
    uint32_t flags; // enum trace_frame_flag
    uint64_t address;
    uint64_t function; // its start, or 0
    const char *method;
};

// A caller's id is always less than its callee's, so a walk outwards ends, at 0.
struct trace_stack {
    uint32_t caller;
    uint32_t frame; // 0 stands for frames that were cut off
};

struct trace_ivar {
    uint64_t offset;
    enum trace_ownership ownership;
    uint32_t class_id; // that declares it
    const char *name;
    const char *type;
};

// The chain of superclasses always ends, at 0.
struct trace_class {
    uint32_t superclass;
    uint32_t flags;         // enum trace_class_flag
    uint32_t module;        // that defines it, or 0
    uint32_t dealloc_frame; // at the start of its own -dealloc, or 0
    uint64_t instance_size;
    const char *name; // "?" if unknown
    const struct trace_ivar *ivars;
    size_t ivar_count;
};

struct trace_thread {
    uint64_t tid;
    const char *name;
};

// A copy of an event that shows an error; see TRACE_RECORD_ERROR.
struct trace_pinned_error {
    uint32_t thread;
    uint32_t release_stack;
    uint32_t retain_stack;
    struct trace_event event;
};

// See TRACE_RECORD_SNAPSHOT. snapshot.h reads its references.
struct trace_snapshot {
    uint64_t time;       // it shows a moment between this
    uint64_t fixed_time; // and this, by which memory had been fixed
    enum trace_snapshot_reason reason;
    uint32_t thread;
    uint32_t stack;
    uint32_t signal;
    uint64_t fault_address;
    uint32_t flags; // enum trace_snapshot_flag
    bool is_whole;
    uint64_t position; // in the stream of records
};

// The highest id in each table, which is also its size. Ids start at 1.
struct trace_counts {
    uint32_t strings;
    uint32_t modules;
    uint32_t frames;
    uint32_t stacks;
    uint32_t classes;
    uint32_t threads;
    uint32_t pinned_errors;
    uint32_t snapshots;
};

// Opens a trace of any form. Returns NULL, with a message that names the file, on failure.
struct trace *trace_open(const char *path, struct error *error);
void trace_close(struct trace *trace);
// Closes its files, so that their space can be freed. No event or snapshot can be read afterwards.
void trace_close_files(struct trace *trace);

// Reads the header alone. Returns false unless the file begins as a trace does.
bool trace_peek_header(const char *path, struct trace_header *header);
bool trace_is_trace_file(const char *path);

const char *trace_path(const struct trace *trace);
const struct trace_header *trace_header(const struct trace *trace);
// The traced program's processor, as ELF numbers them.
uint32_t trace_machine(const struct trace *trace);
const struct trace_coverage *trace_coverage(const struct trace *trace);
const struct trace_counts *trace_counts(const struct trace *trace);
// In ticks, of the latest event that the file has.
uint64_t trace_last_time(const struct trace *trace);
uint64_t trace_nanoseconds(const struct trace *trace, uint64_t ticks);
uint64_t trace_ticks(const struct trace *trace, uint64_t nanoseconds);
// Whether a file was last written after the traced program began.
bool trace_is_older_than_file(const struct trace *trace, const char *path);

const char *trace_string(const struct trace *trace, uint64_t id);
const struct trace_module *trace_module(const struct trace *trace, uint64_t id);
const struct trace_frame *trace_frame(const struct trace *trace, uint64_t id);
const struct trace_stack *trace_stack(const struct trace *trace, uint64_t id);
const struct trace_class *trace_class(const struct trace *trace, uint64_t id);
const struct trace_thread *trace_thread(const struct trace *trace, uint64_t id);
const struct trace_pinned_error *trace_pinned_error(const struct trace *trace, uint64_t id);
const struct trace_snapshot *trace_snapshot(const struct trace *trace, uint64_t id);

// The class's own or inherited ivar in which `offset` lies, or NULL.
const struct trace_ivar *trace_ivar_at(const struct trace *trace, uint32_t class_id,
                                       uint64_t offset);

#endif
