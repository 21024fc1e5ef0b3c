// Opening a trace, working out its coverage, and the look-ups in its tables.
#include "viewer/support/threads.h"
#include "viewer/trace/internal.h"
#include "viewer/trace/records.h"

#include <elf.h>
#include <sys/stat.h>

static enum trace_end how_it_ended(const struct trace *trace) {
    switch (trace->file.header.ending) {
    case TRACE_ENDING_EXIT:
        return TRACE_END_EXIT;
    case TRACE_ENDING_QUICK_EXIT:
        return TRACE_END_QUICK_EXIT;
    case TRACE_ENDING_EXEC:
        return TRACE_END_EXEC;
    case TRACE_ENDING_FAULT:
        return TRACE_END_FAULT;
    default:
        return trace->index.is_live ? TRACE_END_RUNNING : TRACE_END_KILLED;
    }
}

void trace_set_header_coverage(struct trace *trace) {
    const struct trace_header *header = &trace->file.header;
    struct trace_coverage *coverage = &trace->coverage;
    coverage->ended = how_it_ended(trace);
    coverage->forked = header->flags & TRACE_FILE_FORKED;
    coverage->filtered = header->flags & TRACE_FILE_FILTERED;
    coverage->paused = header->flags & TRACE_FILE_PAUSED;
    coverage->incomplete = header->flags & TRACE_FILE_INCOMPLETE;
    coverage->unfollowed = header->flags & TRACE_FILE_UNFOLLOWED;
}

// A thread's record is written before its first event, so events without one show lost tables.
static bool has_unknown_thread(const struct trace *trace) {
    for (size_t i = 0; i < trace->index.events.count; i++) {
        const struct block *block = &trace->index.events.items[i];
        if (block->events && block->thread > trace->counts.threads)
            return true;
    }
    return false;
}

static void complete_coverage(struct trace *trace) {
    const struct trace_header *header = &trace->file.header;
    struct trace_index *index = &trace->index;
    struct trace_coverage *coverage = &trace->coverage;
    index_find_gaps(index, &trace->file, coverage);
    if (coverage->lost_events < trace->tables.lost_before_packing)
        coverage->lost_events = trace->tables.lost_before_packing;
    coverage->dropped |= header->dropped_events != 0;

    bool tables_are_damaged =
        (index->tables_are_cut || has_unknown_thread(trace)) && !index->is_live;
    if (index->is_damaged || tables_are_damaged) {
        coverage->damaged = true;
        // Damage may have taken a whole lane, and then no gap shows when its events were. That is
        // ruled out only with one thread, sound tables, and a gap that accounts for the damage.
        coverage->dropped |= trace->counts.threads != 1 || tables_are_damaged || !index->gaps.count;
    }
}

struct trace *trace_open(const char *path, struct error *error) {
    struct trace *trace = xcalloc(1, sizeof *trace);
    trace->path = xstrdup(path);
    if (!trace_file_open(&trace->file, path, error) ||
        !index_scan(&trace->index, &trace->file, path, error)) {
        trace_close(trace);
        return NULL;
    }
    trace_set_header_coverage(trace);
    tables_load(trace);
    complete_coverage(trace);
    return trace;
}

void trace_close(struct trace *trace) {
    if (!trace)
        return;
    tables_release(&trace->tables);
    index_release(&trace->index);
    trace_file_close(&trace->file);
    free(trace->path);
    free(trace);
}

void trace_close_files(struct trace *trace) {
    trace_file_close(&trace->file);
}

void trace_read_block(const struct trace *trace, const struct block *block, uint8_t *payload) {
    if (!block_read(&trace->file, block, payload))
        die("cannot read %s: it changed while it was open", trace->path);
}

bool trace_packed_records(const struct trace *trace, uint64_t *position) {
    *position = trace->tables.packed;
    return trace->coverage.packed;
}

const char *trace_path(const struct trace *trace) {
    return trace->path;
}

const struct trace_header *trace_header(const struct trace *trace) {
    return &trace->file.header;
}

const struct trace_coverage *trace_coverage(const struct trace *trace) {
    return &trace->coverage;
}

const struct trace_counts *trace_counts(const struct trace *trace) {
    return &trace->counts;
}

uint64_t trace_last_time(const struct trace *trace) {
    uint64_t time = 0;
    for (size_t i = 0; i < trace->index.lanes.count; i++) {
        const struct lane *lane = &trace->index.lanes.items[i];
        if (lane->blocks[lane->count - 1].end_time > time)
            time = lane->blocks[lane->count - 1].end_time;
    }
    return time;
}

uint32_t trace_machine(const struct trace *trace) {
    return trace->file.header.machine ? trace->file.header.machine : EM_X86_64;
}

uint64_t trace_nanoseconds(const struct trace *trace, uint64_t ticks) {
    unsigned __int128 time =
        (unsigned __int128)ticks * trace->file.header.ns_per_tick >> TRACE_TICK_RATE_SHIFT;
    return time > INT64_MAX ? INT64_MAX : (uint64_t)time;
}

uint64_t trace_ticks(const struct trace *trace, uint64_t nanoseconds) {
    uint64_t rate = trace->file.header.ns_per_tick;
    unsigned __int128 ticks =
        rate ? ((unsigned __int128)nanoseconds << TRACE_TICK_RATE_SHIFT) / rate : 0;
    return ticks > INT64_MAX ? INT64_MAX : (uint64_t)ticks;
}

bool trace_is_older_than_file(const struct trace *trace, const char *path) {
    struct stat status;
    if (stat(path, &status) != 0 || status.st_mtim.tv_sec < 0)
        return false;
    uint64_t written =
        (uint64_t)status.st_mtim.tv_sec * NS_PER_SECOND + (uint64_t)status.st_mtim.tv_nsec;
    return written > trace->file.header.started_unix_ns;
}

#define ENTRY(trace, table, id) \
    (&(trace)->tables.table.items[(id) <= (trace)->counts.table ? (id) : 0])

const char *trace_string(const struct trace *trace, uint64_t id) {
    return *ENTRY(trace, strings, id);
}

const struct trace_module *trace_module(const struct trace *trace, uint64_t id) {
    return ENTRY(trace, modules, id);
}

const struct trace_frame *trace_frame(const struct trace *trace, uint64_t id) {
    return ENTRY(trace, frames, id);
}

const struct trace_stack *trace_stack(const struct trace *trace, uint64_t id) {
    return ENTRY(trace, stacks, id);
}

const struct trace_class *trace_class(const struct trace *trace, uint64_t id) {
    return ENTRY(trace, classes, id);
}

const struct trace_thread *trace_thread(const struct trace *trace, uint64_t id) {
    return ENTRY(trace, threads, id);
}

const struct trace_pinned_error *trace_pinned_error(const struct trace *trace, uint64_t id) {
    return ENTRY(trace, pinned_errors, id);
}

const struct trace_snapshot *trace_snapshot(const struct trace *trace, uint64_t id) {
    return ENTRY(trace, snapshots, id);
}

const struct trace_ivar *trace_ivar_at(const struct trace *trace, uint32_t class_id,
                                       uint64_t offset) {
    const struct trace_class *class = trace_class(trace, class_id);
    if (offset >= class->instance_size)
        return NULL;
    const struct trace_ivar *best = NULL;
    for (; class_id; class_id = class->superclass) {
        class = trace_class(trace, class_id);
        for (size_t i = 0; i < class->ivar_count; i++) {
            const struct trace_ivar *ivar = &class->ivars[i];
            if (ivar->offset <= offset && (!best || ivar->offset > best->offset))
                best = ivar;
        }
    }
    return best;
}
