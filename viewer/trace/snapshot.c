#include "viewer/trace/snapshot.h"

#include "viewer/trace/internal.h"
#include "viewer/trace/records.h"

struct snapshot {
    struct record_reader reader;
    uint64_t time;
    struct snapshot_holder holder;
    ARRAY(struct snapshot_reference) references;
};

struct snapshot *snapshot_open(const struct trace *trace) {
    if (!trace->tables.snapshot_was_begun)
        return NULL;
    struct snapshot *snapshot = xcalloc(1, sizeof *snapshot);
    snapshot->reader = record_reader_open(trace, trace->tables.snapshot);
    struct record record;
    if (record_reader_next(&snapshot->reader, &record))
        snapshot->time = record_number(&record);
    return snapshot;
}

void snapshot_close(struct snapshot *snapshot) {
    if (!snapshot)
        return;
    record_reader_close(&snapshot->reader);
    free(snapshot->references.items);
    free(snapshot);
}

uint64_t snapshot_time(const struct snapshot *snapshot) {
    return snapshot->time;
}

static bool read_holder(struct snapshot *snapshot, struct record *record) {
    enum { REFERENCE_PARTS = 3 };
    const struct trace_counts *counts = trace_counts(snapshot->reader.trace);
    struct snapshot_holder *holder = &snapshot->holder;
    holder->address = record_number(record);
    holder->class_id = record_id(record, counts->classes);
    holder->count = record_number(record);
    holder->flags = (uint32_t)record_number(record);
    holder->block_frame = record_id(record, counts->frames);
    snapshot->references.count = 0;
    for (size_t left = record_count(record, REFERENCE_PARTS); left; left--) {
        uint64_t kind = record_number(record);
        uint64_t place = record_number(record);
        uint64_t target = record_number(record);
        if (kind <= TRACE_REFERENCE_BYREF)
            ARRAY_PUSH(&snapshot->references,
                       (struct snapshot_reference){(enum trace_reference)kind, place, target});
    }
    holder->references = snapshot->references.items;
    holder->reference_count = snapshot->references.count;
    return !record->is_malformed;
}

const struct snapshot_holder *snapshot_next(struct snapshot *snapshot) {
    for (struct record record; record_reader_next(&snapshot->reader, &record);) {
        if (record.type == TRACE_RECORD_HOLDER && read_holder(snapshot, &record))
            return &snapshot->holder;
    }
    return NULL;
}
