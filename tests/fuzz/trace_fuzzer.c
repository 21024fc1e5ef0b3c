// Takes any bytes through the reader, the model, the findings, the exports and `pack`. An input
// that begins as a trace does is read as a file, and any other as chunks.h describes.
#include "format/packed.h"
#include "tests/fuzz/chunks.h"
#include "tests/viewer/trace_builder.h"
#include "viewer/analysis/finding.h"
#include "viewer/analysis/lives/history.h"
#include "viewer/cli/coverage.h"
#include "viewer/export/export.h"
#include "viewer/pack/pack.h"
#include "viewer/support/text.h"
#include "viewer/trace/index.h"

#include <assert.h>
#include <libelf.h>

// The binaries that an input names are no part of it.
Elf *elf_begin(int descriptor, Elf_Cmd command, Elf *parent) {
    (void)descriptor, (void)command, (void)parent;
    return NULL;
}

static void add_event_chunk(struct trace_builder *builder, struct block *previous, unsigned tag,
                            const uint8_t *bytes, size_t size) {
    struct built_block built;
    struct block block = {
        .position = block_end(previous) + (tag & CHUNK_FOLLOWS_LOSS),
        .start_time = tag & CHUNK_STARTS_LATE ? builder->time : previous->end_time,
        .size = (uint32_t)(size < sizeof built.payload ? size : sizeof built.payload),
    };
    block_measure(&block, bytes);
    memcpy(built.payload, bytes, block.size);
    built.header = (struct trace_block){
        .type = TRACE_BLOCK_EVENTS,
        .is_full = (tag & CHUNK_IS_FULL) != 0,
        .lane = tag & CHUNK_LANE_MASK,
        .thread = (tag & CHUNK_LANE_MASK) + 1,
        .position = block.position,
        .start_time = block.start_time,
        .committed = (uint64_t)block.events << 32 | block.size,
    };
    ARRAY_PUSH(&builder->blocks, built);
    builder->time = block.end_time;
    *previous = block;
}

static struct trace *trace_from_chunks(const uint8_t *data, size_t size) {
    struct trace_builder *builder = builder_open();
    builder->header.flags = data[0];
    builder->header.ending = data[1] & 7;
    builder->header.ring_size = data[1] & 8;
    builder->header.dropped_events = data[1] & 16;
    builder->header.features = data[1] & 32 ? 0 : UINT32_MAX;
    struct block lanes[CHUNK_LANE_MASK + 1] = {{0}};
    for (size_t at = CHUNKS_START; at + CHUNK_HEAD_SIZE <= size;) {
        unsigned tag = data[at];
        size_t chunk_size = data[at + 1] | (size_t)data[at + 2] << 8;
        at += CHUNK_HEAD_SIZE;
        chunk_size = chunk_size < size - at ? chunk_size : size - at;
        if (tag & CHUNK_IS_TABLES)
            put_bytes(&builder->records, data + at, chunk_size);
        else
            add_event_chunk(builder, &lanes[tag & CHUNK_LANE_MASK], tag, data + at, chunk_size);
        at += chunk_size;
    }
    struct trace *trace = builder_trace(builder);
    builder_close(builder);
    return trace;
}

// Returns a digest of the events.
static uint64_t check_cursor(const struct trace *trace) {
    struct cursor *cursor = cursor_open(trace);
    uint64_t digest = 0;
    uint64_t time = 0;
    for (const struct trace_entry *entry; (entry = cursor_next(cursor));) {
        assert(entry->event.time >= time && entry->number <= trace_coverage(trace)->events);
        time = entry->event.time;
        digest = digest * 31 + entry->event.kind + entry->event.object + entry->event.stack;
    }
    cursor_close(cursor);
    return digest;
}

static void ignore_object(void *context, const struct object *object) {
    (void)context, (void)object;
}

static void ignore_row(void *context, const struct history_row *row) {
    (void)context, (void)row;
}

static void ignore_end(void *context, const struct biography *biography) {
    (void)context, (void)biography;
}

static void find_bugs(struct symbols *symbols) {
    struct findings findings = {0};
    findings_check_trace(
        &findings, symbols,
        &(struct check_request){.kinds = FINDING_BIT(FINDING_KIND_COUNT) - 1, .names_leak = true});
    findings_release(&findings);
}

static void read_histories(struct symbols *symbols) {
    struct origins *origins = origins_open(symbols);
    history_read(origins, &(struct selection){.trace = symbols_trace(symbols)}, UINT64_MAX,
                 &(struct history_visitor){ignore_object, ignore_row, ignore_end, NULL});
    origins_close(origins);
}

static void export_all(struct symbols *symbols) {
    struct export_request request = {
        .symbols = symbols,
        .selection = &(struct selection){.trace = symbols_trace(symbols)},
        .last = UINT64_MAX,
        .limit = 2,
    };
    struct text_builder sink;
    FILE *out = text_builder_open(&sink);
    print_coverage_notes(out, symbols_trace(symbols));
    export_chrome(&request, out);
    export_folded(&request, out);
    export_dot(&request, out);
    free(text_builder_close(&sink));
}

static void check_packing(struct symbols *symbols, uint64_t digest) {
    struct text_builder file;
    pack_trace(symbols, false, text_builder_open(&file));
    char *bytes = text_builder_close(&file);
    struct error error;
    struct trace *copy = trace_from_bytes(bytes, file.size, &error);
    assert(copy && trace_coverage(copy)->packed);
    assert(trace_coverage(symbols_trace(symbols))->damaged || check_cursor(copy) == digest);
    trace_close(copy);
    free(bytes);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    struct error error;
    bool is_file = size < CHUNKS_START || memcmp(data, TRACE_MAGIC, CHUNKS_START) == 0 ||
                   memcmp(data, TRACE_PACKED_MAGIC, CHUNKS_START) == 0;
    struct trace *trace =
        is_file ? trace_from_bytes(data, size, &error) : trace_from_chunks(data, size);
    if (!trace)
        return 0;
    uint64_t digest = check_cursor(trace);
    struct symbols *symbols = symbols_open(trace, NULL);
    // One job for each input, which mutation soon changes, gives many more runs.
    if (size % 8 == 1)
        read_histories(symbols);
    else if (size % 8 == 2)
        export_all(symbols);
    else if (size % 8 == 3 && !trace_coverage(trace)->packed)
        check_packing(symbols, digest);
    else
        find_bugs(symbols);
    symbols_close(symbols);
    trace_close(trace);
    return 0;
}
