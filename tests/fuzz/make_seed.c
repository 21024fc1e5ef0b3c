// Writes a real trace in the form of chunks.h. With --blocks, its events stay encoded.
//
// usage: make_seed [--blocks] TRACE >SEED
#include "tests/fuzz/chunks.h"
#include "viewer/trace/cursor.h"
#include "viewer/trace/internal.h"
#include "viewer/trace/records.h"

#include <string.h>

static void put_records(byte_array *out, const struct trace *trace) {
    struct record_reader reader = record_reader_open(trace, 0);
    for (struct record record; record_reader_next(&reader, &record);)
        put_chunk(out, (struct chunk){(unsigned)record.type, record.in,
                                      (size_t)(record.end - record.in)});
    record_reader_close(&reader);
}

static void put_events(byte_array *out, const struct trace *trace) {
    byte_array members = {0};
    struct cursor *cursor = cursor_open(trace);
    for (const struct trace_entry *entry; (entry = cursor_next(cursor)); members.count = 0) {
        put_event(&members, &entry->event);
        put_chunk(out, (struct chunk){CHUNK_EVENT | ((entry->thread - 1) & CHUNK_LANE_MASK),
                                      members.items, members.count});
    }
    cursor_close(cursor);
    free(members.items);
}

static void put_blocks(byte_array *out, const struct trace *trace) {
    static uint8_t payload[TRACE_MAX_BLOCK_SIZE];
    for (size_t i = 0; i < trace->index.events.count; i++) {
        const struct block *block = &trace->index.events.items[i];
        trace_read_block(trace, block, payload);
        put_chunk(out, (struct chunk){CHUNK_BLOCK | (block->lane & CHUNK_LANE_MASK), payload,
                                      block->size});
    }
}

int main(int argc, char **argv) {
    bool keeps_blocks = argc > 1 && strcmp(argv[1], "--blocks") == 0;
    struct error error = {"usage: make_seed [--blocks] TRACE >SEED"};
    struct trace *trace = argc == 2 + keeps_blocks ? trace_open(argv[argc - 1], &error) : NULL;
    if (!trace)
        die("%s", error.message);
    const struct trace_header *header = trace_header(trace);
    struct input_head head = {.flags = (uint8_t)header->flags,
                              .ending = (uint8_t)header->ending,
                              .missing_features = (uint8_t)~header->features};
    byte_array out = {0};
    put_bytes(&out, &head, sizeof head);
    put_records(&out, trace);
    (keeps_blocks ? put_blocks : put_events)(&out, trace);
    fwrite(out.items, 1, out.count, stdout);
    free(out.items);
    trace_close(trace);
    return fflush(stdout) != 0;
}
