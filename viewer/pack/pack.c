#include "viewer/pack/pack.h"

#include "format/packed.h"
#include "viewer/support/progress.h"
#include "viewer/trace/internal.h"

static void put_coverage(const struct trace *trace, byte_array *records) {
    const struct trace_coverage *coverage = &trace->coverage;
    byte_array parts = {0};
    put_number(&parts, (coverage->ended == TRACE_END_RUNNING ? TRACE_PACKED_RUNNING : 0) |
                           (coverage->wrapped ? TRACE_PACKED_WRAPPED : 0) |
                           (coverage->damaged ? TRACE_PACKED_DAMAGED : 0) |
                           (coverage->dropped ? TRACE_PACKED_DROPPED : 0));
    put_number(&parts, coverage->lost_events);
    put_number(&parts, trace->index.end_time);
    put_number(&parts, trace->index.gaps.count);
    for (size_t i = 0; i < trace->index.gaps.count; i++) {
        put_number(&parts, trace->index.gaps.items[i].first);
        put_number(&parts, trace->index.gaps.items[i].last);
    }
    put_record(records, TRACE_RECORD_COVERAGE, &parts);
    free(parts.items);
}

struct copier {
    const struct trace *trace;
    struct writer *writer;
    uint8_t *payload;
    uint64_t done;
    uint64_t total;
};

static void copy_block(struct copier *copier, const struct block *block,
                       enum trace_block_type type) {
    trace_read_block(copier->trace, block, copier->payload);
    struct trace_block header = {
        .type = type,
        .is_full = block->is_full,
        .lane = block->lane,
        .thread = block->thread,
        .position = block->position,
        .start_time = block->start_time,
        .committed = join_halves(block->events, block->size),
    };
    writer_add_block(copier->writer, header, copier->payload);
    progress_update("packing", ++copier->done, copier->total);
}

// A record that was never finished is left out, so that the new ones can follow.
static void copy_tables(struct copier *copier) {
    const struct trace *trace = copier->trace;
    for (size_t i = 0; i < trace->index.tables.count; i++) {
        struct block block = trace->index.tables.items[i];
        if (block.position >= trace->tables.size)
            break;
        if (block.size > trace->tables.size - block.position)
            block.size = (uint32_t)(trace->tables.size - block.position);
        block.is_full = true;
        copy_block(copier, &block, TRACE_BLOCK_TABLES);
    }
}

static void copy_lane(struct copier *copier, const struct lane *lane) {
    for (size_t i = 0; i < lane->count; i++) {
        struct block block = lane->blocks[i];
        block.is_full = i + 1 < lane->count;
        copy_block(copier, &block, TRACE_BLOCK_EVENTS);
    }
}

static uint64_t count_copied_blocks(const struct trace *trace) {
    uint64_t count = 0;
    for (size_t i = 0; i < trace->index.tables.count; i++)
        count += trace->index.tables.items[i].position < trace->tables.size;
    for (size_t i = 0; i < trace->index.lanes.count; i++)
        count += trace->index.lanes.items[i].count;
    return count;
}

void pack_trace(struct symbols *symbols, bool with_source, FILE *out) {
    const struct trace *trace = symbols_trace(symbols);
    byte_array records = {0};
    put_coverage(trace, &records);
    pack_symbols(symbols, with_source, &records);

    struct trace_header header = trace->file.header;
    header.block_count =
        count_copied_blocks(trace) + table_block_count(header.block_size, records.count);
    memset(header.boot_id, 0, sizeof header.boot_id); // no process writes to the copy
    header.version = TRACE_VERSION;
    header.first_part = header.part_end = 0;
    struct copier copier = {
        .trace = trace,
        .writer = writer_open(out, &header, true),
        .payload = xmalloc(header.block_size),
        .total = header.block_count,
    };
    copy_tables(&copier);
    writer_add_tables(copier.writer, trace->tables.size, records.items, records.count);
    for (size_t i = 0; i < trace->index.lanes.count; i++)
        copy_lane(&copier, &trace->index.lanes.items[i]);
    progress_finish();
    writer_close(copier.writer);
    free(copier.payload);
    free(records.items);
}
