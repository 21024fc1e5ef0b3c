#include "viewer/trace/snapshot.h"

#include "viewer/trace/internal.h"
#include "viewer/trace/records.h"

struct snapshot {
    struct record_reader reader;
    bool has_ended;
    struct snapshot_holder holder;
    ARRAY(struct snapshot_reference) references;
};

struct snapshot *snapshot_open(const struct trace *trace, uint32_t id) {
    struct snapshot *snapshot = xcalloc(1, sizeof *snapshot);
    snapshot->reader = record_reader_open(trace, trace_snapshot(trace, id)->position);
    struct record start;
    snapshot->has_ended = !id || !record_reader_next(&snapshot->reader, &start);
    return snapshot;
}

void snapshot_close(struct snapshot *snapshot) {
    if (!snapshot)
        return;
    record_reader_close(&snapshot->reader);
    free(snapshot->references.items);
    free(snapshot);
}

uint32_t snapshot_last(const struct trace *trace) {
    uint32_t id = trace_counts(trace)->snapshots;
    while (id && !trace_snapshot(trace, id)->is_whole)
        id--;
    return id;
}

static void read_references(struct snapshot *snapshot, struct record *record) {
    enum { REFERENCE_PARTS = 3 };
    snapshot->references.count = 0;
    for (size_t left = record_count(record, REFERENCE_PARTS); left; left--) {
        uint64_t kind = record_number(record);
        uint64_t place = record_number(record);
        uint64_t target = record_number(record);
        if (kind < TRACE_REFERENCE_LIMIT)
            ARRAY_PUSH(&snapshot->references,
                       (struct snapshot_reference){(enum trace_reference)kind, place, target});
    }
    snapshot->holder.references = snapshot->references.items;
    snapshot->holder.reference_count = snapshot->references.count;
}

static void read_holder(struct snapshot *snapshot, struct record *record) {
    const struct trace_counts *counts = trace_counts(snapshot->reader.trace);
    struct snapshot_holder *holder = &snapshot->holder;
    *holder = (struct snapshot_holder){.address = record_number(record)};
    holder->class_id = record_id(record, counts->classes);
    holder->count = record_number(record);
    holder->flags = (uint32_t)record_number(record);
    holder->block_frame = record_id(record, counts->frames);
    read_references(snapshot, record);
    if (record_has_more(record)) {
        holder->size = record_number(record);
        holder->birth_stack = record_id(record, counts->stacks);
    }
    record->is_malformed |= !holder->address;
}

const struct snapshot_holder *snapshot_next(struct snapshot *snapshot) {
    for (struct record record;
         !snapshot->has_ended && record_reader_next(&snapshot->reader, &record);) {
        snapshot->has_ended =
            record.type == TRACE_RECORD_SNAPSHOT_END || record.type == TRACE_RECORD_SNAPSHOT;
        if (record.type == TRACE_RECORD_HOLDER) {
            read_holder(snapshot, &record);
        } else if (record.type == TRACE_RECORD_ROOTS) {
            snapshot->holder =
                (struct snapshot_holder){.is_roots = true, .tid = record_number(&record)};
            read_references(snapshot, &record);
        } else {
            continue;
        }
        if (!record.is_malformed)
            return &snapshot->holder;
    }
    return NULL;
}
